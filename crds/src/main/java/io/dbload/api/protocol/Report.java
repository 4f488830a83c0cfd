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
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a pod tells the operator. */
@JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "outcome")
@JsonSubTypes({
    @JsonSubTypes.Type(Report.Progress.class),
    @JsonSubTypes.Type(Report.Inspected.class),
    @JsonSubTypes.Type(Report.Loaded.class),
    @JsonSubTypes.Type(Report.Skipped.class),
    @JsonSubTypes.Type(Report.Failed.class)
})
public sealed interface Report {
    /** The kubelet shares 12 KiB among the termination messages of all of a pod's containers. */
    int TERMINATION_BYTES = 1024;

    record Progress(long rowsWritten, long rowsPerSecond) implements Report {
        /** Never 100, since the estimate may be low. Each target is taken to get all rows. */
        public long percentOf(Plan plan) {
            return Math.min(
                    99,
                    100
                            * rowsWritten
                            / Math.max(1, plan.estimatedRows() * plan.targets().size()));
        }
    }

    record Inspected(Inspection inspection, @Nullable List<String> warnings) implements Report {
        public Inspected(Inspection inspection) {
            this(inspection, null);
        }
    }

    /** The run's rows are published, by this attempt or by an earlier one whose answer was lost. */
    record Loaded(
            List<SourceResult> sources,
            List<TargetResult> targets,
            int executors,
            Map<Step, Long> millis,
            @Nullable Usage usage,
            @Nullable List<String> warnings)
            implements Report {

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
    record Skipped(String reason, @Nullable List<String> warnings) implements Report {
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

    /** What is suspicious but not wrong, each with its remedy. Absent if there is nothing. */
    default @Nullable List<String> warnings() {
        return null;
    }

    static Optional<Report> parse(@Nullable String json) {
        try {
            return Optional.ofNullable(json).map(text -> Json.read(Packing.unpack(text), Report.class));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** This report within {@link #TERMINATION_BYTES}. A long error keeps its start and its advice at the end; the report of many sources or targets is packed. */
    default String terminationMessage() {
        String json = Json.write(this);
        if (this instanceof Failed failed) {
            int[] text = failed.error().message().codePoints().toArray();
            int keep = Math.min(text.length, TERMINATION_BYTES) / 2;
            for (; json.getBytes(UTF_8).length > TERMINATION_BYTES; keep = keep * 9 / 10) {
                String shortened = new String(text, 0, keep) + " … " + new String(text, text.length - keep, keep);
                json = Json.write(new Failed(new RunError(
                        failed.error().code(),
                        shortened,
                        failed.error().target(),
                        failed.error().inExecutor())));
            }
        }
        return json.getBytes(UTF_8).length > TERMINATION_BYTES ? Packing.pack(json) : json;
    }
}
