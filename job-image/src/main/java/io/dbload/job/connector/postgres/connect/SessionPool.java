package io.dbload.job.connector.postgres.connect;

import io.dbload.job.util.Parallel;
import java.sql.SQLException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Runs work on a few connections at once. */
public final class SessionPool implements AutoCloseable {
    private final PostgresServer server;
    private final int size;
    private final Queue<Session> idle = new ConcurrentLinkedQueue<>();
    private final Queue<Session> all = new ConcurrentLinkedQueue<>();

    public interface Work<T> {
        void run(Session db, T item) throws SQLException;
    }

    public SessionPool(PostgresServer server, int size) {
        this.server = server;
        this.size = size;
    }

    /** Starts the items in their order. The first failure closes all connections. The work must leave no transaction open. */
    public <T> void forEach(List<T> items, Work<T> work) {
        Parallel.forEach(
                items,
                size,
                item -> 1,
                item -> {
                    try {
                        Session db = take();
                        work.run(db, item);
                        idle.add(db);
                    } catch (SQLException e) {
                        throw SqlErrors.of(e);
                    }
                },
                failure -> close());
    }

    @Override
    public void close() {
        all.forEach(Session::close);
    }

    private Session take() throws SQLException {
        Session db = idle.poll();
        if (db == null) {
            db = server.connect();
            all.add(db);
            db.allowLongStatements();
        }
        return db;
    }
}
