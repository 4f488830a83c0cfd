package io.dbload.operator;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.DbLoadStatus;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.informers.cache.BasicItemStore;
import io.fabric8.kubernetes.client.informers.cache.Cache;
import io.fabric8.kubernetes.client.informers.cache.ItemStore;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/** Configures how the informers deserialize and store objects. */
final class InformerCaches {
    private InformerCaches() {}

    /**
     * Returns a serialization that tolerates a DbLoad that it cannot read, such as one written for a later release. A
     * single unreadable DbLoad would otherwise stop the informer for all of them.
     */
    static KubernetesSerialization serialization() {
        KubernetesSerialization serialization =
                new KubernetesSerialization(new ObjectMapper().addMixIn(DbLoad.class, LenientMixIn.class), true);
        serialization.registerKubernetesResource(DbLoad.class);
        return serialization;
    }

    static ItemStore<DbLoad> loadStore() {
        return trimmingStore(load -> {
            if (load.getMetadata().getAnnotations() != null) {
                load.getMetadata().getAnnotations().remove("kubectl.kubernetes.io/last-applied-configuration");
            }
        });
    }

    /** The store drops each pod's spec, which is large because it contains the whole job. */
    static ItemStore<Pod> podStore() {
        return trimmingStore(pod -> pod.setSpec(null));
    }

    private static <T extends HasMetadata> ItemStore<T> trimmingStore(Consumer<T> trim) {
        return new BasicItemStore<>(Cache::metaNamespaceKeyFunc) {
            @Override
            public T put(String key, T object) {
                object.getMetadata().setManagedFields(null);
                trim.accept(object);
                return super.put(key, object);
            }
        };
    }

    @JsonDeserialize(using = LenientDeserializer.class)
    private interface LenientMixIn {}

    /**
     * Leaves out a spec that cannot be read, and replaces a status that cannot be read with the initial one. Starting
     * over is safe, because the target's ledger records what has been loaded.
     */
    static final class LenientDeserializer extends JsonDeserializer<DbLoad> {
        @Override
        public DbLoad deserialize(JsonParser parser, DeserializationContext context) throws IOException {
            JsonNode tree = context.readTree(parser);
            DbLoad load = new DbLoad();
            load.setMetadata(context.readTreeAsValue(tree.path("metadata"), ObjectMeta.class));
            readField(tree, "spec", DbLoadSpec.class, load).ifPresent(load::setSpec);
            readField(tree, "status", DbLoadStatus.class, load).ifPresent(load::setStatus);
            return load;
        }

        private static <T> Optional<T> readField(JsonNode tree, String field, Class<T> type, DbLoad load) {
            try {
                return Optional.ofNullable(tree.get(field)).map(value -> Json.convert(value, type));
            } catch (IllegalArgumentException e) {
                LoggerFactory.getLogger(InformerCaches.class)
                        .warn(
                                "{}: its {} cannot be read: {}",
                                ResourceNames.qualifiedName(load),
                                field,
                                String.valueOf(e.getMessage())
                                        .lines()
                                        .findFirst()
                                        .orElse(""));
                return Optional.empty();
            }
        }
    }
}
