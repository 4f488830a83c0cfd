package io.dbload.api.protocol;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The work that the operator gives to a pod. It is passed in the pod's environment, so it holds no credentials.
 *
 * @param plan the plan, or null for the inspector
 * @param startedAt when the run started, which lets a ledger recognize the pod of an older run; null if the operator of
 *     release 0.1.0 created the job
 * @param uid the DbLoad's uid, or null on the command line
 * @param batch the number of the batch within the attempt, or null unless the load is continuous or captures changes
 * @param resumes how often the run was resumed after it had failed, or null if it never was
 * @param backfill null unless the run loads a tick of a backfill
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
        @Nullable String startedAt,
        @Nullable String uid,
        @Nullable Long batch,
        @Nullable Integer resumes,
        Job.@Nullable Backfill backfill) {
    /**
     * @param force whether to load a tick that the ledger has no record of either way
     * @param reload whether to load a tick that the ledger has
     */
    public record Backfill(boolean force, boolean reload) {}

    /** Stands between a run's id and the number of a batch. */
    public static final String BATCH_SEPARATOR = ".";

    public Job(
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
        this(namespace, name, runId, token, tick, previousTick, attempt, spec, plan, startedAt, null, null, null, null);
    }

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
     * Returns whether another run of the load, which started at {@code otherStart}, has superseded this one. A start
     * time in the future comes from a wrong clock and is ignored, because it would block every run until that time.
     */
    public boolean supersededBy(@Nullable String otherStart, Instant now) {
        return startedAt != null
                && otherStart != null
                && Instant.parse(otherStart).isAfter(Instant.parse(startedAt))
                && Instant.parse(otherStart).isBefore(now.plusSeconds(5));
    }

    /** Returns NAMESPACE/NAME. Ledgers and publications store it. */
    public String qualifiedName() {
        return namespace + "/" + name;
    }

    public Job with(DbLoadSpec other) {
        return with(other, plan);
    }

    public Job with(DbLoadSpec other, @Nullable Plan otherPlan) {
        return new Job(
                namespace,
                name,
                runId,
                token,
                tick,
                previousTick,
                attempt,
                other,
                otherPlan,
                startedAt,
                uid,
                batch,
                resumes,
                backfill);
    }

    public Job inBatch(long number) {
        return new Job(
                namespace,
                name,
                runId,
                token,
                tick,
                previousTick,
                attempt,
                spec,
                plan,
                startedAt,
                uid,
                number,
                resumes,
                backfill);
    }

    public Job withoutUid() {
        return new Job(
                namespace,
                name,
                runId,
                token,
                tick,
                previousTick,
                attempt,
                spec,
                plan,
                startedAt,
                null,
                batch,
                resumes,
                backfill);
    }

    /** Returns the id under which ledgers record this job's rows. Each batch has its own. */
    public String commitId() {
        return batch == null ? runId : runId + BATCH_SEPARATOR + attempt + BATCH_SEPARATOR + batch;
    }

    /** Returns a job that belongs to no run, and only looks after what the load has made in its source. */
    public static Job outsideRuns(DbLoad load) {
        ObjectMeta metadata = load.getMetadata();
        return new Job(
                metadata.getNamespace(),
                metadata.getName(),
                "upkeep",
                null,
                null,
                null,
                0,
                load.getSpec(),
                null,
                null,
                metadata.getUid(),
                null,
                null,
                null);
    }

    /** Returns the job that the resource's current status requires. */
    public static Job of(DbLoad load) {
        return of(load, requireNonNull(load.getStatus().run()));
    }

    public static Job of(DbLoad load, Run run) {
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
                run.startedAt(),
                load.getMetadata().getUid(),
                null,
                run.resumes(),
                run.belongsToBackfill()
                        ? Optional.ofNullable(load.getStatus().backfill())
                                .filter(request -> Objects.equals(request.nextTick(), run.tick()))
                                .map(request -> new Backfill(request.force(), request.reload()))
                                .orElse(new Backfill(false, false))
                        : null);
    }
}
