package io.dbload.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

@RecordBuilder
public record Run(
        @JsonPropertyDescription(
                "The run's id, as it appears in pods, logs and the target's ledger (its record of committed runs).")
        String id,

        @JsonPropertyDescription("The value of the annotation dbload.io/run when the run began.") @Nullable
        String token,

        @JsonPropertyDescription("The scheduled time that the run loads.") @Nullable
        String tick,

        @JsonPropertyDescription(
                "The start of the run's time range, unless a target's ledger has an earlier tick to continue from.")
        @Nullable
        String previousTick,

        @JsonPropertyDescription("Whether the run only plans, and writes nothing.")
        boolean dryRun,

        @JsonPropertyDescription("A hash of the parts of the spec that determine which rows are loaded.")
        String dataHash,

        @JsonPropertyDescription("A hash of the parts of the spec that the run's pods use.")
        String workHash,

        @JsonPropertyDescription(
                "The number of the current attempt (driver pod), from 1. It is 0 until there is a plan.")
        int attempt,

        @JsonPropertyDescription("The retries used so far, out of retry.limit.")
        int retries,

        @JsonPropertyDescription("The current or last pod; kubectl logs shows its log.") @Nullable
        String pod,

        @JsonPropertyDescription(
                "When the current pod is due to be created, which is in the future during a retry's backoff. Once the pod exists, when it was created.")
        String podDueAt,

        @JsonPropertyDescription(
                "Whether the current pod was created. If it was and is now missing, it counts as lost.")
        boolean podCreated,

        @JsonPropertyDescription("When the run got its first pod; until then, when it became due.")
        String startedAt,

        @JsonPropertyDescription("When the run ended.") @Nullable
        String finishedAt,

        @JsonPropertyDescription("The phase in which the run ended.") @Nullable
        Phase outcome,

        @JsonPropertyDescription("A message that explains the outcome.") @Nullable
        String message,

        @JsonPropertyDescription("The share of the estimated rows that has been sent.") @Nullable
        String progress,

        @JsonPropertyDescription("How long the run took, or has taken so far.") @Nullable
        String duration,

        @JsonPropertyDescription("The rows sent so far or, once the run has ended, the rows committed.")
        long rowsWritten,

        @JsonPropertyDescription("Bad rows that were set aside.")
        long rowsRejected,

        @JsonPropertyDescription("Rows per second while reading and writing.") @Nullable
        Long rowsPerSecond,

        @JsonPropertyDescription("The number of executors that wrote rows.") @Nullable
        Integer executors,

        @JsonPropertyDescription("The time that each step of the last attempt took.") @Nullable
        Map<String, String> timings,

        @JsonPropertyDescription("The CPU time and memory that the last attempt used.") @Nullable
        Usage usage,

        @JsonPropertyDescription("What the run read from each source.") @Nullable
        List<SourceResult> sources,

        @JsonPropertyDescription("What each target received.") @Nullable
        List<TargetResult> targets,

        @JsonPropertyDescription("Why the run, or the attempt before this one, failed.") @Nullable
        RunError error,

        @JsonPropertyDescription("Possible problems that did not fail the run, each with what to do about it.")
        @Nullable
        List<String> warnings,

        @JsonPropertyDescription("The progress by table, while a database is being copied.") @Nullable
        TableProgress tables,

        @JsonPropertyDescription("True if the run loads a tick of a backfill.") @Nullable
        Boolean backfill,

        @JsonPropertyDescription("How many times the annotation dbload.io/retry has resumed the run.") @Nullable
        Integer resumes,

        @JsonPropertyDescription("When the run began to wait for its files, while it is waiting.") @Nullable
        String waitingSince,

        @JsonPropertyDescription(
                "The number of the run's inspector pod when retries was last reset to 0. It keeps pod names unique.")
        @Nullable
        Integer firstInspector) {

    /** Creates a run without the fields that were added after release 0.1.0. */
    public Run(
            String id,
            @Nullable String token,
            @Nullable String tick,
            @Nullable String previousTick,
            boolean dryRun,
            String dataHash,
            String workHash,
            int attempt,
            int retries,
            @Nullable String pod,
            String podDueAt,
            boolean podCreated,
            String startedAt,
            @Nullable String finishedAt,
            @Nullable Phase outcome,
            @Nullable String message,
            @Nullable String progress,
            @Nullable String duration,
            long rowsWritten,
            long rowsRejected,
            @Nullable Long rowsPerSecond,
            @Nullable Integer executors,
            @Nullable Map<String, String> timings,
            @Nullable Usage usage,
            @Nullable List<SourceResult> sources,
            @Nullable List<TargetResult> targets,
            @Nullable RunError error) {
        this(
                id,
                token,
                tick,
                previousTick,
                dryRun,
                dataHash,
                workHash,
                attempt,
                retries,
                pod,
                podDueAt,
                podCreated,
                startedAt,
                finishedAt,
                outcome,
                message,
                progress,
                duration,
                rowsWritten,
                rowsRejected,
                rowsPerSecond,
                executors,
                timings,
                usage,
                sources,
                targets,
                error,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    public boolean belongsToBackfill() {
        return Boolean.TRUE.equals(backfill);
    }

    /** Returns a number that no earlier inspector pod of this run has had. */
    public int inspectorNumber() {
        return requireNonNullElse(firstInspector, 0) + retries;
    }

    /** Returns whether another status is of this run, and no retry annotation has resumed the run in between. */
    public boolean continues(@Nullable Run earlier) {
        return earlier != null && earlier.id.equals(id) && Objects.equals(earlier.resumes, resumes);
    }

    /** Returns the warnings of this run that an earlier status of it did not have. */
    public List<String> warningsSince(@Nullable Run earlier) {
        List<String> known =
                earlier != null && earlier.id.equals(id) && earlier.warnings != null ? earlier.warnings : List.of();
        return warnings == null
                ? List.of()
                : warnings.stream().filter(warning -> !known.contains(warning)).toList();
    }
}
