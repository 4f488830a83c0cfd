package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

@RecordBuilder
public record DbLoadStatus(
        @JsonPropertyDescription(
                "The generation of the spec that this status describes; -1 until the operator has seen the resource.")
        long observedGeneration,

        @JsonPropertyDescription(
                "The state of the run. Pending: its pod has not started. Scheduled: the first scheduled time has not come yet. Skipped: the target already holds this load.")
        @Nullable
        Phase phase,

        @JsonPropertyDescription("The value of the annotation dbload.io/run when the last run ended.") @Nullable
        String lastHandledRun,

        @JsonPropertyDescription("When a run last succeeded, or found nothing to do.") @Nullable
        String lastSucceededAt,

        @JsonPropertyDescription("The state of the schedule.") @Nullable
        ScheduleStatus schedule,

        @JsonPropertyDescription("What the planner has learned from earlier runs and applies to later plans.") @Nullable
        Lessons learned,

        @JsonPropertyDescription(
                "The conditions Ready and, while they are true, Reconciling or Stalled. They follow the kstatus conventions.")
        @Nullable
        List<Condition> conditions,

        @JsonPropertyDescription("What is known about the sources and targets. The plan is based on it.") @Nullable
        Inspection inspection,

        @JsonPropertyDescription("How the load is written, and why.") @Nullable
        Plan plan,

        @JsonPropertyDescription("The current or last run.") @Nullable
        Run run,

        @JsonPropertyDescription("The last ten runs that have ended, newest first.") @Nullable
        List<PastRun> history,

        @JsonPropertyDescription(
                "For a continuous load or change data capture: how far it lags behind its source, and how much WAL its replication slot retains.")
        @Nullable
        StreamStatus stream,

        @JsonPropertyDescription("The result of the last request made with the annotation dbload.io/retry.") @Nullable
        RetryStatus retry,

        @JsonPropertyDescription("The progress of the last request made with the annotation dbload.io/backfill.")
        @Nullable
        BackfillStatus backfill) {

    /** The reasons of the Ready condition while a continuous load is running. */
    public static final String CAUGHT_UP = "CaughtUp";

    public static final String CATCHING_UP = "CatchingUp";

    public static final DbLoadStatus NEW =
            new DbLoadStatus(-1, null, null, null, null, null, null, null, null, null, null);

    /** Creates a status without the fields that were added after release 0.1.0. */
    public DbLoadStatus(
            long observedGeneration,
            @Nullable Phase phase,
            @Nullable String lastHandledRun,
            @Nullable String lastSucceededAt,
            @Nullable ScheduleStatus schedule,
            @Nullable Lessons learned,
            @Nullable List<Condition> conditions,
            @Nullable Inspection inspection,
            @Nullable Plan plan,
            @Nullable Run run,
            @Nullable List<PastRun> history) {
        this(
                observedGeneration,
                phase,
                lastHandledRun,
                lastSucceededAt,
                schedule,
                learned,
                conditions,
                inspection,
                plan,
                run,
                history,
                null,
                null,
                null);
    }

    /** Returns whether the driver of a continuous load is running, and has published a batch. */
    public boolean streaming() {
        return phase == Phase.RUNNING
                && ready().filter(ready -> ready.reason().equals(CAUGHT_UP)
                                || ready.reason().equals(CATCHING_UP))
                        .isPresent();
    }

    public boolean finished() {
        return phase == Phase.SUCCEEDED || phase == Phase.SKIPPED || phase == Phase.PLANNED || phase == Phase.FAILED;
    }

    /** Returns whether a run has a pod or is waiting to get one. */
    public boolean underWay() {
        return run != null && run.outcome() == null && phase != Phase.SUSPENDED;
    }

    /** Returns the Ready condition, whose reason and message describe the load's state in every phase. */
    public Optional<Condition> ready() {
        return condition(Condition.READY);
    }

    public Optional<Condition> condition(String type) {
        return Stream.ofNullable(conditions)
                .flatMap(List::stream)
                .filter(condition -> condition.type().equals(type))
                .findFirst();
    }
}
