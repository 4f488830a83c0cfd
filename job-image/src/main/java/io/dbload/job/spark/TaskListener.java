package io.dbload.job.spark;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.ExceptionFailure;
import org.apache.spark.ExecutorLostFailure;
import org.apache.spark.InternalAccumulator;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.AccumulableInfo;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerExecutorMetricsUpdate;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.util.AccumulatorContext;
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.CollectionConverters;

/** Tracks Spark's tasks, to report the live row count and the failure that ends a job. */
final class TaskListener extends SparkListener {
    private static final String ROWS = InternalAccumulator.output$.MODULE$.RECORDS_WRITTEN();

    private final Map<Long, List<Integer>> partitionOfTask = new HashMap<>();
    /**
     * The counts are keyed by stage and partition instead of by task, so that a task which runs twice is counted once.
     */
    private final Map<List<Integer>, Long> rowsOfPartition = new HashMap<>();

    private final Set<String> executors = new HashSet<>();
    private Runnable cancel = () -> {};
    private @Nullable LoadException fatal;
    private long executorCpuNanos;
    private long jobStartNanos;

    synchronized TaskListener cancelling(SparkContext context) {
        cancel = context::cancelAllJobs;
        return this;
    }

    @Override
    public synchronized void onTaskStart(SparkListenerTaskStart start) {
        if (partitionOfTask.isEmpty() && rowsOfPartition.isEmpty()) {
            jobStartNanos = System.nanoTime();
        }
        partitionOfTask.put(
                start.taskInfo().taskId(),
                List.of(start.stageId(), start.taskInfo().partitionId()));
    }

    @Override
    public synchronized void onExecutorMetricsUpdate(SparkListenerExecutorMetricsUpdate heartbeat) {
        for (var task : CollectionConverters.asJava(heartbeat.accumUpdates())) {
            List<Integer> partition = partitionOfTask.get((Long) task._1());
            for (AccumulableInfo metric : CollectionConverters.asJava(task._4())) {
                if (partition != null && countsRows(metric) && metric.update().isDefined()) {
                    rowsOfPartition.merge(partition, (Long) metric.update().get(), Math::max);
                }
            }
        }
    }

    @Override
    public synchronized void onTaskEnd(SparkListenerTaskEnd end) {
        partitionOfTask.remove(end.taskInfo().taskId());
        boolean remote = !end.taskInfo().executorId().equals("driver");
        if (remote && end.taskMetrics() != null) {
            executorCpuNanos +=
                    end.taskMetrics().executorCpuTime() + end.taskMetrics().executorDeserializeCpuTime();
        }
        if (end.taskInfo().successful() && end.taskMetrics().outputMetrics().recordsWritten() > 0) {
            rowsOfPartition.put(
                    List.of(end.stageId(), end.taskInfo().partitionId()),
                    end.taskMetrics().outputMetrics().recordsWritten());
            executors.add(end.taskInfo().executorId());
        } else if (end.reason() instanceof ExceptionFailure failure
                && failure.exception().isDefined()) {
            LoadException cause = LoadException.of(failure.exception().get());
            if (!cause.code().mayPass()) {
                abort(remote && cause.code() == ErrorCode.OUT_OF_MEMORY ? LoadException.executorOutOfMemory() : cause);
            }
        } else if (end.reason() instanceof ExecutorLostFailure lost
                && lost.toErrorString().matches("(?s).*(OOMKilled|JVM OOM).*")) {
            // A replacement executor would have no more memory.
            abort(LoadException.executorOutOfMemory());
        }
    }

    /**
     * Returns whether a metric is the row count. It is looked up by id, because executors do not know the names of
     * Spark's own metrics.
     */
    private static boolean countsRows(AccumulableInfo metric) {
        var accumulator = AccumulatorContext.get(metric.id());
        return accumulator.isDefined() && accumulator.get().name().contains(ROWS);
    }

    /** Cancels the running job, and records this cause unless an earlier one is recorded. */
    synchronized void abort(LoadException cause) {
        fatal = requireNonNullElse(fatal, cause);
        cancel.run();
    }

    synchronized void throwIfAborted() {
        if (fatal != null) {
            throw fatal;
        }
    }

    /** Returns the underlying cause of a failed job. */
    synchronized LoadException explain(Exception jobFailure) {
        return fatal != null ? fatal : LoadException.of(jobFailure);
    }

    synchronized Report.Progress progress() {
        long rows = rowsOfPartition.values().stream().mapToLong(Long::longValue).sum();
        long millis = Math.max(1, (System.nanoTime() - jobStartNanos) / 1_000_000);
        return new Report.Progress(rows, rows * 1000 / millis);
    }

    synchronized void forgetRows() {
        rowsOfPartition.clear();
    }

    synchronized long executorCpuMillis() {
        return executorCpuNanos / 1_000_000;
    }

    synchronized int executors() {
        return executors.size();
    }
}
