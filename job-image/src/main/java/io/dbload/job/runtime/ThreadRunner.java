package io.dbload.job.runtime;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitPartitions;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.Task;
import io.dbload.job.spi.TaskContext;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.commons.lang3.SerializationUtils;
import org.jspecify.annotations.Nullable;

/** Runs tasks on threads of this process, without Spark. A task is never retried. */
public final class ThreadRunner implements TaskRunner {
    /** How long a failed run waits for its other tasks. A task that is blocked on a socket does not notice an interrupt. */
    private static final Duration CANCEL_WAIT = Duration.ofSeconds(1);

    private static final long POLL_MILLIS = 100;

    private final int threads;
    private final Map<String, String> settings;
    private final AtomicReference<@Nullable LoadException> aborted = new AtomicReference<>();
    private final AtomicLong attemptIds = new AtomicLong();
    private final AtomicLong rowsWritten = new AtomicLong();
    private final BlockStore blocks = new BlockStore();
    private volatile long writingSince = System.nanoTime();

    public ThreadRunner(Job job) {
        this.threads = RunnerSettings.localThreads(job);
        this.settings = RunnerSettings.of(job);
    }

    @Override
    public <T, R> List<R> run(Partitions<T> input, Task<T, R> task) {
        List<Split<T>> splits = ((SplitPartitions<T>) input).splits();
        throwIfAborted();
        if (rowsWritten.get() == 0) {
            writingSince = System.nanoTime();
        }
        ExecutorService pool = Executors.newFixedThreadPool(threads, work -> {
            Thread thread = new Thread(work, "dbload-task");
            thread.setDaemon(true);
            return thread;
        });
        try {
            CompletionService<R> completions = new ExecutorCompletionService<>(pool);
            List<Future<R>> results = new ArrayList<>();
            for (int i = 0; i < splits.size(); i++) {
                Work<T, R> work = new Work<>(splits.get(i), task);
                Context context = new Context(i);
                // As on Spark, tasks that may run at the same time share nothing that their functions have captured.
                results.add(completions.submit(
                        () -> (splits.size() == 1 ? work : SerializationUtils.clone(work)).run(context)));
            }
            return await(completions, results);
        } catch (ExecutionException e) {
            throwIfAborted();
            throw LoadException.of(requireNonNullElse(e.getCause(), e));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new LoadException(ErrorCode.POD_LOST, Shutdown.MESSAGE, e);
        } finally {
            pool.shutdownNow();
            awaitQuietly(pool);
        }
    }

    @Override
    public Partitions<byte[]> materialize(Partitions<byte[]> input) {
        return shuffle(
                input.transform((partition, items) -> Iterators.map(items, bytes -> new Block(partition, bytes))),
                input.count());
    }

    @Override
    public Partitions<byte[]> shuffle(Partitions<Block> input, int partitions) {
        return blocks.store(this, input, partitions);
    }

    @Override
    public boolean isDistributed() {
        return false;
    }

    @Override
    public Map<String, String> settings() {
        return settings;
    }

    @Override
    public void start() {}

    @Override
    public SqlEngine sql() {
        throw new IllegalStateException("This load was planned without Spark, but uses Spark SQL.");
    }

    @Override
    public void abort(LoadException cause) {
        aborted.compareAndSet(null, cause);
    }

    @Override
    public Report.Progress progress() {
        long rows = rowsWritten.get();
        return new Report.Progress(rows, rows * 1000 / Math.max(1, (System.nanoTime() - writingSince) / 1_000_000));
    }

    @Override
    public int executorsUsed() {
        return 0;
    }

    @Override
    public long executorCpuMillis() {
        return 0;
    }

    @Override
    public void releaseBatch() {
        blocks.close();
    }

    @Override
    public void close() {
        abort(new LoadException(ErrorCode.POD_LOST, Shutdown.MESSAGE));
        blocks.close();
    }

    /** Fails as soon as any task does. */
    private <R> List<R> await(CompletionService<R> completions, List<Future<R>> futures)
            throws InterruptedException, ExecutionException {
        for (int running = futures.size(); running > 0; ) {
            Future<R> finished = completions.poll(POLL_MILLIS, TimeUnit.MILLISECONDS);
            throwIfAborted();
            if (finished != null) {
                finished.get();
                running--;
            }
        }
        List<R> results = new ArrayList<>();
        for (Future<R> future : futures) {
            results.add(future.get());
        }
        return results;
    }

    private void throwIfAborted() {
        LoadException cause = aborted.get();
        if (cause != null) {
            throw cause;
        }
    }

    private static void awaitQuietly(ExecutorService pool) {
        try {
            pool.awaitTermination(CANCEL_WAIT.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private record Work<T, R>(Split<T> split, Task<T, R> task) implements Serializable {
        R run(TaskContext context) {
            try (SplitReader<T> items = split.open()) {
                return task.run(context, items);
            }
        }
    }

    private final class Context implements TaskContext {
        private final int partition;
        private final long attemptId = attemptIds.getAndIncrement();
        private long reported;

        Context(int partition) {
            this.partition = partition;
        }

        @Override
        public int partition() {
            return partition;
        }

        @Override
        public long attemptId() {
            return attemptId;
        }

        @Override
        public int stageAttempt() {
            return 0;
        }

        @Override
        public boolean isRetry() {
            return false;
        }

        @Override
        public void reportRows(long rows) {
            rowsWritten.addAndGet(rows - reported);
            reported = rows;
            if (Thread.currentThread().isInterrupted()) {
                throw new LoadException(ErrorCode.INTERNAL, "The task was cancelled.");
            }
        }
    }
}
