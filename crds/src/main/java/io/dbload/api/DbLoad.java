package io.dbload.api;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.DbLoadStatus;
import io.fabric8.kubernetes.api.model.Namespaced;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.model.annotation.Group;
import io.fabric8.kubernetes.model.annotation.ShortNames;
import io.fabric8.kubernetes.model.annotation.Version;
import java.util.Map;
import java.util.Optional;

/** The DbLoad custom resource. Its CRD is generated from this class and the records that it holds. */
@Group("dbload.io")
@Version("v1alpha1")
@ShortNames("dbl")
public class DbLoad extends CustomResource<DbLoadSpec, DbLoadStatus> implements Namespaced {
    private static final long serialVersionUID = 1L;

    /** A user sets this annotation to start a run. Each value that has not been used before starts one. */
    public static final String RUN_ANNOTATION = "dbload.io/run";

    /** A user sets this annotation to resume the run that has failed. Each change of its value is one request. */
    public static final String RETRY_ANNOTATION = "dbload.io/retry";

    /** A user sets this annotation to FROM/TO, to load the past ticks in that range. */
    public static final String BACKFILL_ANNOTATION = "dbload.io/backfill";

    /** The operator sets this annotation to record the targets that are written by JDBC because COPY failed. */
    public static final String FALLBACK_ANNOTATION = "dbload.io/fallback";

    @Override
    protected DbLoadStatus initStatus() {
        return DbLoadStatus.NEW;
    }

    /** Returns the generation, or 1 for a manifest that no API server has stored. */
    public long generation() {
        return requireNonNullElse(getMetadata().getGeneration(), 1L);
    }

    public Optional<String> annotation(String name) {
        Map<String, String> annotations = requireNonNullElse(getMetadata().getAnnotations(), Map.of());
        return Optional.ofNullable(annotations.get(name)).filter(value -> !value.isEmpty());
    }
}
