package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Ticker;
import io.dbload.net.lineage.RunEvent;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Runs a {@link LoadCoordinator} in this process. It reports progress and the outcome, and stops cleanly on a signal. */
public final class LoadRunner {
    private final TaskRunner runner;
    private final Consumer<Report.Progress> onProgress;
    private final Consumer<String> onLine;
    private final ContinuousRun continuous;
    private final TableTracker tracker;
    private final Instant started;

    /** A continuous run never completes. */
    private final RunEvent.Type lineageEvent;

    private boolean lineageSent;

    private LoadRunner(
            Job job,
            TaskRunner runner,
            Instant started,
            Consumer<Report.Progress> onProgress,
            Consumer<String> onLine) {
        this.runner = runner;
        this.started = started;
        this.lineageEvent = job.spec().continuous() == null ? RunEvent.Type.COMPLETE : RunEvent.Type.RUNNING;
        this.onProgress = onProgress;
        this.onLine = onLine;
        this.continuous = new ContinuousRun(job, onProgress);
        this.tracker = new TableTracker(onLine);
    }

    /**
     * @param runner is closed when the attempt ends
     * @param started when the attempt began, for its timings
     * @param onProgress is called from another thread, whenever more rows have been sent, and after each batch of a continuous load
     * @param onLine is given a line for each table of a database whose rows have been sent, and for each object that its copy lacks
     */
    public static Report write(
            Job job,
            Connectors connectors,
            Workspace workspace,
            TaskRunner runner,
            Instant started,
            Consumer<Report.Progress> onProgress,
            Consumer<String> onLine) {
        LoadRunner attempt = new LoadRunner(job, runner, started, onProgress, onLine);
        CountDownLatch done = new CountDownLatch(1);
        Thread onSignal = new Thread(() -> stop(runner, done), "dbload-stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        try (BatchRunner batches = BatchRunner.of(job, connectors, workspace);
                Ticker unused = Ticker.every(Duration.ofMillis(500), "dbload-progress", attempt::reportProgress)) {
            if (job.spec().continuous() != null) {
                return attempt.continuous.run(batches, attempt::writeBatch, runner);
            }
            // The tables of changes publish together at a new position, whatever an earlier attempt has published.
            return batches.run(job.spec().changeSource().isPresent() ? job.inBatch(1) : job, attempt::writeBatch)
                    .report();
        } catch (Exception | OutOfMemoryError | LinkageError e) {
            return Shutdown.hasBegun() ? Report.Failed.of(ErrorCode.POD_LOST, Shutdown.MESSAGE) : FailureReports.of(e);
        } finally {
            runner.close();
            done.countDown();
            Shutdown.removeHook(onSignal);
        }
    }

    /** Only the first batch is told of in detail, because a continuous load would fill its log. */
    private Report writeBatch(OpenLoad load) {
        boolean first = !continuous.hasPublished();
        try (load) {
            StepTimer timer = new StepTimer(first ? started : Instant.now());
            new LoadCoordinator(load, runner, timer, first ? tracker : new TableTracker(line -> {})).run();
            load.copies()
                    .all()
                    .forEach(copy -> copy.omissions().forEach(omission -> onLine.accept(omission.sentence())));
            int executors = runner.executorsUsed();
            Report report = load.report(executors, timer.millis(), ProcessUsage.with(runner.executorCpuMillis()));
            if (!lineageSent) {
                load.sendLineage(report, lineageEvent);
                lineageSent = report instanceof Report.Loaded;
            }
            return report;
        } catch (Exception
                | OutOfMemoryError
                | LinkageError e) { // Scala throws checked exceptions without declaring them
            return Shutdown.hasBegun()
                    ? Report.Failed.of(ErrorCode.POD_LOST, Shutdown.MESSAGE)
                    : load.inManifestTerms(FailureReports.of(e, published(load)));
        }
    }

    private static List<String> published(OpenLoad load) {
        return load.results().stream()
                .map(result -> result.tables() == null
                        ? result.name()
                        : Formats.count(result.tables(), "table") + " of " + result.name())
                .toList();
    }

    private void reportProgress() {
        Report.Progress rows = runner.progress();
        if (rows.rowsWritten() > 0 && !continuous.hasPublished()) {
            onProgress.accept(new Report.Progress(rows.rowsWritten(), rows.rowsPerSecond(), tracker.progress()));
        }
    }

    /** Ends the tasks, and holds the JVM open while the sinks remove what they have staged. */
    private static void stop(TaskRunner runner, CountDownLatch done) {
        runner.close();
        try {
            done.await(10, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
