package io.dbload.api.protocol;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What the operator asks of a pod. It travels in the pod's environment, and so holds no credential.
 *
 * @param plan absent for the inspector
 * @param startedAt when the run began, by which a ledger knows the pod of an older run; absent from release 0.1.0's operator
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
        @Nullable Plan plan,
        @Nullable String startedAt) {

    public Job(
            String namespace,
            String name,
            String runId,
            @Nullable String token,
            @Nullable String tick,
            @Nullable String previousTick,
            int attempt,
            DbLoadSpec spec,
            @Nullable Plan plan) {
        this(namespace, name, runId, token, tick, previousTick, attempt, spec, plan, null);
    }

    /**
     * Whether another run of the load, which began at this time, has taken this one's place. A time that has not come yet
     * is from a wrong clock, and must not hold up every run until then.
     */
    public boolean supersededBy(@Nullable String otherStart, Instant now) {
        return startedAt != null
                && otherStart != null
                && Instant.parse(otherStart).isAfter(Instant.parse(startedAt))
                && Instant.parse(otherStart).isBefore(now.plusSeconds(5));
    }

    public Job with(DbLoadSpec other) {
        return new Job(namespace, name, runId, token, tick, previousTick, attempt, other, plan, startedAt);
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
                load.getStatus().plan(),
                run.startedAt());
    }
}
