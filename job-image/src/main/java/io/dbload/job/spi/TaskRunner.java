package io.dbload.job.spi;

import io.dbload.api.protocol.Report;
import java.util.List;
import java.util.Map;

/** Runs the tasks of one attempt at a load, on threads or on Spark. */
public interface TaskRunner extends AutoCloseable {
    /** Bytes on their way to a partition of a shuffle. */
    @SuppressWarnings("ArrayRecordComponent") // A block is handed on whole, and is never compared.
    record Block(int partition, byte[] bytes) {}

    /**
     * Runs a task on every partition, and returns the results in the order of the partitions.
     *
     * @throws LoadException for the first failure that is not retried, which cancels the other tasks
     */
    <T, R> List<R> run(Partitions<T> input, Task<T, R> task);

    /** Computes the partitions now and keeps them on disk, so that every later pass sees the same bytes. */
    Partitions<byte[]> materialize(Partitions<byte[]> input);

    /** Delivers each block to its partition. The order of the blocks within a partition is not defined. */
    Partitions<byte[]> shuffle(Partitions<Block> input, int partitions);

    /** Returns whether tasks run in other processes, which a {@link LocalHandle} cannot reach. */
    boolean isDistributed();

    /** Returns the Spark settings that readers of files must honour. Those for Hadoop start with {@code spark.hadoop.}. */
    Map<String, String> settings();

    /** Waits until tasks can start at once. A source calls it before it takes a snapshot or a lock. */
    void start();

    /** Returns Spark SQL. The planner chooses a runner that has it for every load that uses it. */
    SqlEngine sql();

    /** Cancels the running tasks from any thread. The current and all later calls of {@link #run} throw the cause. */
    void abort(LoadException cause);

    /** Returns the rows that tasks have reported so far. Any thread may call it. */
    Report.Progress progress();

    /** Returns the number of executors that wrote rows. */
    int executorsUsed();

    long executorCpuMillis();

    /** Deletes what was materialized or shuffled for a batch that has been published. */
    void releaseBatch();

    /** Cancels the running tasks, and deletes what was materialized or shuffled. */
    @Override
    void close();

    default <T> boolean isEmpty(Partitions<T> input) {
        return !run(input, (context, items) -> items.hasNext()).contains(true);
    }
}
