package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.StreamStatus;
import io.dbload.job.spi.Pause;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.TaskRunner;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** Repeats a run in batches until one fails, or the process is told to stop. */
final class ContinuousRun {
    private static final Duration STOP_CHECK = Duration.ofMillis(100);

    private final Job job;
    private final Consumer<Report.Progress> onProgress;
    private final Set<String> warnings = new LinkedHashSet<>();
    private volatile boolean published;
    private long batches;
    private long rowsWritten;
    private long rowsRejected;
    private boolean caughtUp;

    ContinuousRun(Job job, Consumer<Report.Progress> onProgress) {
        this.job = job;
        this.onProgress = onProgress;
    }

    /** Returns whether a batch has been published. Any thread may call it. */
    boolean hasPublished() {
        return published;
    }

    Report.Failed run(BatchRunner source, BatchRunner.Writer writer, TaskRunner runner) {
        Duration interval = requireNonNull(job.spec().continuous()).intervalOrDefault();
        while (!Shutdown.hasBegun()) {
            Instant started = Instant.now();
            BatchRunner.Result result = source.run(job.inBatch(batches + 1), writer);
            if (result.report() instanceof Report.Failed failed) {
                return failed;
            }
            runner.releaseBatch();
            report(result, started, interval);
            Instant next = result.cutAt().isPresent() ? started : started.plus(interval);
            while (Instant.now().isBefore(next) && !Shutdown.hasBegun()) {
                Pause.of(Collections.min(List.of(
                        STOP_CHECK, Duration.between(Instant.now(), next).plusMillis(1))));
            }
        }
        return Report.Failed.of(ErrorCode.POD_LOST, Shutdown.MESSAGE);
    }

    private void report(BatchRunner.Result result, Instant started, Duration interval) {
        Report report = result.report();
        long rows = 0;
        if (report instanceof Report.Loaded loaded) {
            rows = loaded.rowsWritten();
            rowsRejected += loaded.rowsRejected();
        }
        rowsWritten += rows;
        batches++;
        published = true;
        caughtUp |= result.cutAt().isEmpty();
        warnings.addAll(requireNonNullElse(report.warnings(), List.of()));
        while (warnings.size() > OpenLoad.MOST_WARNINGS) {
            warnings.remove(warnings.iterator().next());
        }
        StreamStatus stream =
                requireNonNullElse(report.stream(), StreamStatus.UNKNOWN.withUpToDateAt(started.toString()));
        long millis = Math.max(
                1,
                Math.max(
                        interval.toMillis(),
                        Duration.between(started, Instant.now()).toMillis()));
        onProgress.accept(new Report.Progress(
                rowsWritten,
                rows * 1000 / millis,
                null,
                new Report.Batches(batches, rowsRejected, caughtUp, stream, List.copyOf(warnings))));
    }
}
