package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record PastRun(
        @JsonPropertyDescription(
                "The run's id, as it appears in pods, logs and the target's ledger (its record of committed runs).")
        String id,

        @JsonPropertyDescription("The value of the annotation dbload.io/run when the run began.") @Nullable
        String token,

        @JsonPropertyDescription("The scheduled time that the run loaded.") @Nullable
        String tick,

        @JsonPropertyDescription("The phase in which the run ended.")
        Phase phase,

        @JsonPropertyDescription("When the run began.") String startedAt,

        @JsonPropertyDescription("How long the run took.") @Nullable
        String duration,

        @JsonPropertyDescription("The number of attempts, each with its own driver pod.")
        int attempts,

        @JsonPropertyDescription("The number of rows committed.")
        long rowsWritten,

        @JsonPropertyDescription("What the run read from each source.") @Nullable
        List<SourceResult> sources,

        @JsonPropertyDescription("What the run wrote to each target.") @Nullable
        List<TargetResult> targets,

        @JsonPropertyDescription("The error code, if the run failed.") @Nullable
        ErrorCode error,

        @JsonPropertyDescription("True if the run was part of a backfill.") @Nullable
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
