package io.dbload.api.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import io.dbload.api.Json;
import io.dbload.api.Keyword;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.RunError;
import io.dbload.api.status.SourceResult;
import io.dbload.api.status.StreamStatus;
import io.dbload.api.status.TableProgress;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A message from a job pod to the operator: its progress or its final result. */
@JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "outcome")
@JsonSubTypes({
    @JsonSubTypes.Type(Report.Progress.class),
    @JsonSubTypes.Type(Report.Inspected.class),
    @JsonSubTypes.Type(Report.Loaded.class),
    @JsonSubTypes.Type(Report.Skipped.class),
    @JsonSubTypes.Type(Report.Slot.class),
    @JsonSubTypes.Type(Report.Failed.class)
})
public sealed interface Report {
    /** The kubelet shares 12 KiB among the termination messages of all of a pod's containers. */
    int TERMINATION_BYTES = 1024;

    /** An inspector's reports have this version. Those of release 0.1.0, which ignores fields that it does not know, have none. */
    int PROTOCOL = 2;

    /** @param batches null until a continuous load has published its first batch. From then on, the rows are those published */
    record Progress(
            long rowsWritten,
            long rowsPerSecond,
            @Nullable TableProgress tables,
            @Nullable Batches batches) implements Report {
        public Progress(long rowsWritten, long rowsPerSecond, @Nullable TableProgress tables) {
            this(rowsWritten, rowsPerSecond, tables, null);
        }

        public Progress(long rowsWritten, long rowsPerSecond) {
            this(rowsWritten, rowsPerSecond, null);
        }

        /** Returns at most 99, because the estimate may be too low. Each target is assumed to receive all rows. */
        public long percentOf(Plan plan) {
            return Math.min(
                    99,
                    100
                            * rowsWritten
                            / Math.max(1, plan.estimatedRows() * plan.targets().size()));
        }
    }

    /**
     * What the batches of one attempt have done so far.
     *
     * @param caughtUp whether one of them has read to the end of its source
     */
    record Batches(long count, long rowsRejected, boolean caughtUp, StreamStatus stream, List<String> warnings) {}

    /** The state of a replication slot, from a pod that has measured or dropped it. */
    record Slot(StreamStatus stream) implements Report {}

    record Inspected(
            Inspection inspection,
            @Nullable List<String> warnings,
            @Nullable Integer protocol) implements Report {
        public Inspected(Inspection inspection, @Nullable List<String> warnings) {
            this(inspection, warnings, PROTOCOL);
        }

        public Inspected(Inspection inspection) {
            this(inspection, null);
        }
    }

    /** The run's rows are published, by this attempt or by an earlier one whose report was lost. */
    record Loaded(
            List<SourceResult> sources,
            List<TargetResult> targets,
            int executors,
            Map<Step, Long> millis,
            @Nullable Usage usage,
            @Nullable List<String> warnings,
            @Nullable StreamStatus stream)
            implements Report {
        public Loaded(
                List<SourceResult> sources,
                List<TargetResult> targets,
                int executors,
                Map<Step, Long> millis,
                @Nullable Usage usage,
                @Nullable List<String> warnings) {
            this(sources, targets, executors, millis, usage, warnings, null);
        }

        public Loaded(
                List<SourceResult> sources,
                List<TargetResult> targets,
                int executors,
                Map<Step, Long> millis,
                @Nullable Usage usage) {
            this(sources, targets, executors, millis, usage, null);
        }

        public long rowsWritten() {
            return targets.stream().mapToLong(TargetResult::rowsWritten).sum();
        }

        public long rowsRejected() {
            return targets.stream().mapToLong(TargetResult::rowsRejected).sum();
        }
    }

    /** There was nothing to do. */
    record Skipped(
            String reason,
            @Nullable List<String> warnings,
            @Nullable StreamStatus stream,
            @Nullable Integer protocol) implements Report {
        public Skipped(String reason, @Nullable List<String> warnings, @Nullable StreamStatus stream) {
            this(reason, warnings, stream, PROTOCOL);
        }

        public Skipped(String reason, @Nullable List<String> warnings) {
            this(reason, warnings, null);
        }

        public Skipped(String reason) {
            this(reason, null);
        }
    }

    record Failed(RunError error) implements Report {
        public static Failed of(ErrorCode code, String message) {
            return new Failed(new RunError(code, message, null, null));
        }
    }

    /** The timed parts of an attempt. */
    enum Step implements Keyword {
        STARTUP,
        WRITE,
        INDEXES,
        PUBLISH
    }

    /**
     * Returns warnings about things that are suspicious but not wrong, each with its remedy, or null if there are none.
     */
    default @Nullable List<String> warnings() {
        return null;
    }

    /** Returns how far a load of changes has come, or null for any other load. */
    default @Nullable StreamStatus stream() {
        return null;
    }

    /** Returns whether the report is of a failure, as opposed to success or a wait for files. */
    default boolean failed() {
        return this instanceof Failed failed && failed.error().code() != ErrorCode.FILES_NOT_READY;
    }

    static Optional<Report> parse(@Nullable String json) {
        try {
            return Optional.ofNullable(json).map(text -> Json.read(ReportCompression.decompress(text), Report.class));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /**
     * Returns this report in at most {@link #TERMINATION_BYTES}. A long error message is cut in the middle, so that it
     * keeps its start and the advice at its end. A report of many sources or targets is compressed.
     */
    default String terminationMessage() {
        String json = Json.write(this);
        if (this instanceof Failed failed) {
            int[] codePoints = failed.error().message().codePoints().toArray();
            int keptAtEachEnd = Math.min(codePoints.length, TERMINATION_BYTES) / 2;
            for (; json.getBytes(UTF_8).length > TERMINATION_BYTES; keptAtEachEnd = keptAtEachEnd * 9 / 10) {
                String shortened = new String(codePoints, 0, keptAtEachEnd) + " … "
                        + new String(codePoints, codePoints.length - keptAtEachEnd, keptAtEachEnd);
                json = Json.write(new Failed(failed.error().withMessage(shortened)));
            }
        }
        return json.getBytes(UTF_8).length > TERMINATION_BYTES ? ReportCompression.compress(json) : json;
    }
}
