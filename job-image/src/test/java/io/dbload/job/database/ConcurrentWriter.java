package io.dbload.job.database;

import static org.awaitility.Awaitility.await;

import io.dbload.job.testing.Database;
import io.dbload.job.testing.Unchecked;
import java.sql.Connection;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongFunction;

/** Commits one transaction after another until it is closed. It has committed one by the time it is made. */
final class ConcurrentWriter implements AutoCloseable {
    private final AtomicLong commits = new AtomicLong();
    private final CompletableFuture<Void> done;
    private volatile boolean closed;

    /** @param transaction gives the statements for each step, from 0 */
    ConcurrentWriter(Connection connection, LongFunction<String> transaction) {
        done = CompletableFuture.runAsync(
                () -> Unchecked.run(() -> {
                    try (connection) {
                        connection.setAutoCommit(false);
                        while (!closed) {
                            Database.execute(connection, transaction.apply(commits.get()));
                            connection.commit();
                            commits.incrementAndGet();
                            Thread.sleep(3);
                        }
                    }
                }),
                work -> new Thread(work).start());
        await().until(() -> commits.get() > 0 || done.isDone());
    }

    long commits() {
        return commits.get();
    }

    @Override
    public void close() {
        closed = true;
        done.join();
    }
}
