package io.dbload.job.app;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.Runner;
import io.dbload.job.runtime.ThreadRunner;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.TaskRunner;
import io.dbload.planner.RunnerChoice;

/** Chooses the runner for a job that has no executors. */
public final class LocalRunners {
    private LocalRunners() {}

    /** It makes the plan's own choice again, since a plan that an earlier release has stored names no runner. */
    public static TaskRunner of(Job job, Connectors connectors) {
        return RunnerChoice.of(job.spec(), 0).runner() == Runner.THREADS
                ? new ThreadRunner(job)
                : SparkRunner.local(job, connectors.sparkSettings(job.spec()));
    }
}
