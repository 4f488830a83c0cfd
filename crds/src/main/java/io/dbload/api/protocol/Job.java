package io.dbload.api.protocol;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import org.jspecify.annotations.Nullable;

/**
 * What the operator asks of a pod. It travels in the pod's environment, and so holds no credential.
 *
 * @param plan absent for the inspector
 */
public record Job(
        String namespace,
        String name,
        String runId,
        @Nullable String token,
        @Nullable String tick,
        @Nullable String previousTick,
        int attempt,
        DbLoadSpec spec,
        @Nullable Plan plan) {

    public Job with(DbLoadSpec other) {
        return new Job(namespace, name, runId, token, tick, previousTick, attempt, other, plan);
    }

    /** The job that a resource's status calls for now. */
    public static Job of(DbLoad load) {
        Run run = requireNonNull(load.getStatus().run());
        return new Job(
                load.getMetadata().getNamespace(),
                load.getMetadata().getName(),
                run.id(),
                run.token(),
                run.tick(),
                run.previousTick(),
                run.attempt(),
                load.getSpec(),
                load.getStatus().plan());
    }
}
