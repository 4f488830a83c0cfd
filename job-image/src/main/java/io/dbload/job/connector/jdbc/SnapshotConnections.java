package io.dbload.job.connector.jdbc;

import io.dbload.job.spi.Pause;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Connections that all see one snapshot. Readers borrow them, since a snapshot of MariaDB or SQLite ends with its connection. */
final class SnapshotConnections implements AutoCloseable {
    private static final long POLL_MILLIS = 100;
    private static final String LOCK_NOT_AVAILABLE = "55P03";

    private final BlockingDeque<Connection> idle = new LinkedBlockingDeque<>();
    private final List<Connection> all = new ArrayList<>();
    private final @Nullable Opener opener;
    private final Connection first;
    private volatile boolean closed;

    interface Opener {
        Connection open() throws SQLException;
    }

    /** @param opener adds a connection whenever none is idle, or is null if no other can join the snapshot */
    SnapshotConnections(List<Connection> connections, @Nullable Opener opener) {
        this.opener = opener;
        this.first = connections.get(0);
        all.addAll(connections);
        idle.addAll(connections);
    }

    /** Returns how many readers can run at once. */
    synchronized int limit() {
        return opener == null ? all.size() : Integer.MAX_VALUE;
    }

    /**
     * Lends a connection that can read a table at once. The first connection has locked all tables. Any other would queue
     * behind an ALTER TABLE or a TRUNCATE that waits for that lock, and so for the load itself.
     */
    Connection take(String table) throws SQLException {
        Connection connection = takeAny();
        if (opener == null || connection.equals(first) || tryLock(connection, table)) {
            return connection;
        }
        giveBack(connection);
        while (!closed && !idle.remove(first)) {
            Pause.of(Duration.ofMillis(POLL_MILLIS));
        }
        return first;
    }

    private static boolean tryLock(Connection connection, String table) throws SQLException {
        try {
            Dialect.execute(
                    connection,
                    "SAVEPOINT locking; LOCK TABLE " + table + " IN ACCESS SHARE MODE NOWAIT; RELEASE locking");
            return true;
        } catch (SQLException e) {
            if (!LOCK_NOT_AVAILABLE.equals(e.getSQLState())) {
                throw e;
            }
            Dialect.execute(connection, "ROLLBACK TO locking; RELEASE locking");
            return false;
        }
    }

    private Connection takeAny() throws SQLException {
        try {
            while (!closed) {
                Connection connection = idle.pollFirst(opener == null ? POLL_MILLIS : 0, TimeUnit.MILLISECONDS);
                if (connection != null) {
                    return connection;
                }
                if (opener != null) {
                    add(opener.open());
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        throw new SQLException("The load has already released its snapshot of the source.", "08003");
    }

    void giveBack(Connection connection) {
        idle.addFirst(connection);
    }

    @Override
    public synchronized void close() {
        closed = true;
        all.forEach(ConnectionFactory::drop);
        all.clear();
    }

    private synchronized void add(Connection connection) {
        all.add(connection);
        idle.addFirst(connection);
        if (closed) {
            close();
        }
    }
}
