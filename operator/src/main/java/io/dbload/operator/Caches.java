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

/** How the informers read and keep objects. */
final class Caches {
    private Caches() {}

    /** One DbLoad that cannot be read, as one of a later release may be, would otherwise stop the informer of them all. */
    static KubernetesSerialization serialization() {
        KubernetesSerialization serialization =
                new KubernetesSerialization(new ObjectMapper().addMixIn(DbLoad.class, Lenient.class), true);
        serialization.registerKubernetesResource(DbLoad.class);
        return serialization;
    }

    static ItemStore<DbLoad> loads() {
        return trimming(load -> {
            if (load.getMetadata().getAnnotations() != null) {
                load.getMetadata().getAnnotations().remove("kubectl.kubernetes.io/last-applied-configuration");
            }
        });
    }

    /** A pod's spec holds its whole job. */
    static ItemStore<Pod> pods() {
        return trimming(pod -> pod.setSpec(null));
    }

    private static <T extends HasMetadata> ItemStore<T> trimming(Consumer<T> trim) {
        return new BasicItemStore<>(Cache::metaNamespaceKeyFunc) {
            @Override
            public T put(String key, T object) {
                object.getMetadata().setManagedFields(null);
                trim.accept(object);
                return super.put(key, object);
            }
        };
    }

    @JsonDeserialize(using = Reader.class)
    private interface Lenient {}

    /** Leaves out a spec that it cannot read, and starts over from a status that it cannot. The ledger keeps that safe. */
    static final class Reader extends JsonDeserializer<DbLoad> {
        @Override
        public DbLoad deserialize(JsonParser parser, DeserializationContext context) throws IOException {
            JsonNode tree = context.readTree(parser);
            DbLoad load = new DbLoad();
            load.setMetadata(context.readTreeAsValue(tree.path("metadata"), ObjectMeta.class));
            read(tree, "spec", DbLoadSpec.class, load).ifPresent(load::setSpec);
            read(tree, "status", DbLoadStatus.class, load).ifPresent(load::setStatus);
            return load;
        }

        private static <T> Optional<T> read(JsonNode tree, String field, Class<T> type, DbLoad load) {
            try {
                return Optional.ofNullable(tree.get(field)).map(value -> Json.convert(value, type));
            } catch (IllegalArgumentException e) {
                LoggerFactory.getLogger(Caches.class)
                        .warn(
                                "{}: its {} cannot be read: {}",
                                Events.nameOf(load),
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
