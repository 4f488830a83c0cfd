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
        ErrorCode error) {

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
                run.error() == null ? null : run.error().code());
    }
}
