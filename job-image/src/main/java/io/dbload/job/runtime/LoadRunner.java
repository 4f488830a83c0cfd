package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.dbload.job.app.Connectors;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Ticker;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/** One attempt at writing a load. */
public final class LoadRunner {
    private LoadRunner() {}

    /**
     * @param started when the attempt began, for its timings
     * @param onProgress is called from another thread, whenever more rows have been sent
     */
    public static Report write(
            Job job, Workspace workspace, SparkRunner engine, Instant started, Consumer<Report.Progress> onProgress) {
        CountDownLatch done = new CountDownLatch(1);
        Thread onSignal = new Thread(() -> stop(engine, done), "dbload-stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        // Each system commits once. An attempt that fails leaves the next with those that are left.
        Map<Integer, Target.Outcome> outcomes = new TreeMap<>();
        try (TargetPipelines legs = new TargetPipelines(job, workspace);
                Ticker unused =
                        Ticker.every(Duration.ofMillis(500), "dbload-progress", () -> tell(engine, onProgress))) {
            StepTimer stopwatch = new StepTimer(started);
            engine.configure(Connectors.sparkSettings(job.spec()));
            for (TargetPipelines.Leg leg : legs.all()) {
                outcomes.putAll(leg.target().write(leg.pipeline(), engine, requireNonNull(job.plan()), stopwatch));
            }
            int executors = engine.executorsUsed();
            return Target.report(
                    legs.results(),
                    outcomes,
                    executors,
                    stopwatch.millis(),
                    ProcessUsage.with(engine.executorCpuMillis()),
                    legs.warnings());
        } catch (Exception
                | OutOfMemoryError
                | LinkageError e) { // Scala throws checked exceptions without declaring them
            return Shutdown.hasBegun()
                    ? Report.Failed.of(ErrorCode.POD_LOST, Shutdown.MESSAGE)
                    : namingPublished(Connectors.failed(e), job, outcomes);
        } finally {
            engine.close();
            done.countDown();
            withdraw(onSignal);
        }
    }

    private static Report.Failed namingPublished(Report.Failed failed, Job job, Map<Integer, Target.Outcome> outcomes) {
        List<String> published = outcomes.entrySet().stream()
                .filter(outcome -> outcome.getValue() instanceof Target.Outcome.Written)
                .map(outcome -> job.spec().targets().get(outcome.getKey()).name())
                .toList();
        if (published.isEmpty()) {
            return failed;
        }
        RunError error = failed.error();
        String message = "%s The run has already published to %s."
                .formatted(
                        error.message().replace("Nothing was written.", "Nothing was written to this target."),
                        String.join(", ", published));
        return new Report.Failed(new RunError(error.code(), message, error.target(), error.inExecutor()));
    }

    private static void tell(SparkRunner engine, Consumer<Report.Progress> onProgress) {
        Report.Progress progress = engine.progress();
        if (progress.rowsWritten() > 0) {
            onProgress.accept(progress);
        }
    }

    /** Ends the tasks, and holds the JVM open while the target removes its staging. */
    private static void stop(SparkRunner engine, CountDownLatch done) {
        engine.close();
        try {
            done.await(10, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static void withdraw(Thread hook) {
        try {
            Runtime.getRuntime().removeShutdownHook(hook);
        } catch (IllegalStateException e) {
            LoggerFactory.getLogger(LoadRunner.class).debug("The JVM is already running the hook", e);
        }
    }
}
