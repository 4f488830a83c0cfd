package io.dbload.job.spark;

import io.dbload.job.spi.TaskContext;

/** Adapts Spark's task context for connectors. */
record SparkTaskContext(int partition, org.apache.spark.TaskContext spark) implements TaskContext {
    @Override
    public long attemptId() {
        return spark.taskAttemptId();
    }

    @Override
    public int stageAttempt() {
        return spark.stageAttemptNumber();
    }

    @Override
    public boolean isRetry() {
        return spark.attemptNumber() > 0 || spark.stageAttemptNumber() > 0;
    }

    @Override
    public void reportRows(long rows) {
        spark.taskMetrics().outputMetrics().setRecordsWritten(rows);
        spark.killTaskIfInterrupted();
    }
}
