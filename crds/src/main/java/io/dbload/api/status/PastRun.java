package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record PastRun(
        @JsonPropertyDescription("The run's name in pods, logs and the target's ledger.")
        String id,

        @JsonPropertyDescription("The value of the annotation dbload.io/run when the run began.") @Nullable
        String token,

        @JsonPropertyDescription("The tick of the schedule that it loaded.") @Nullable
        String tick,

        @JsonPropertyDescription("How it ended.") Phase phase,
        @JsonPropertyDescription("When it began.") String startedAt,

        @JsonPropertyDescription("How long it took.") @Nullable
        String duration,

        @JsonPropertyDescription("The drivers that it needed.")
        int attempts,

        @JsonPropertyDescription("Rows published.") long rowsWritten,
        @JsonPropertyDescription("What it read.") @Nullable List<SourceResult> sources,
        @JsonPropertyDescription("What it wrote.") @Nullable List<TargetResult> targets,

        @JsonPropertyDescription("The kind of failure that ended it.") @Nullable
        ErrorCode error,

        @JsonPropertyDescription("True if it loaded a tick of a backfill.") @Nullable
        Boolean backfill) {

    /** Creates a run that belongs to no backfill. */
    public PastRun(
            String id,
            @Nullable String token,
            @Nullable String tick,
            Phase phase,
            String startedAt,
            @Nullable String duration,
            int attempts,
            long rowsWritten,
            @Nullable List<SourceResult> sources,
            @Nullable List<TargetResult> targets,
            @Nullable ErrorCode error) {
        this(id, token, tick, phase, startedAt, duration, attempts, rowsWritten, sources, targets, error, null);
    }

    public static PastRun of(Run run, Phase phase) {
        return new PastRun(
                run.id(),
                run.token(),
                run.tick(),
                phase,
                run.startedAt(),
                run.duration(),
                run.attempt(),
                run.rowsWritten(),
                run.sources(),
                run.targets(),
                run.error() == null ? null : run.error().code(),
                run.backfill());
    }
}
