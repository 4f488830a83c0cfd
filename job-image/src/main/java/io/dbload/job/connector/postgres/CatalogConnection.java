package io.dbload.job.connector.postgres;

import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import java.sql.SQLException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one connection open between the many short questions about a database's tables. A new connection costs several round
 * trips, and starts with none of the catalog in its cache.
 */
final class CatalogConnection implements AutoCloseable {
    private static final int PING_SECONDS = 2;

    private final AtomicReference<@Nullable Idle> idle = new AtomicReference<>();
    private final Set<Object> checked = ConcurrentHashMap.newKeySet();
    private volatile boolean closed;

    private record Idle(PostgresServer server, Session db) {}

    interface Use<T> {
        T on(Session db) throws SQLException;
    }

    /** Lends the connection, or a new one if it is in use, is lost, or has other settings. The use must leave no transaction open. */
    <T> T use(PostgresServer server, Use<T> use) throws SQLException {
        Session db = take(server);
        boolean kept = false;
        try {
            T result = use.on(db);
            kept = !closed && idle.compareAndSet(null, new Idle(server, db));
            return result;
        } finally {
            if (!kept) {
                db.close();
            }
        }
    }

    /** Runs a check that many tables have in common, unless it has passed for an equal subject. */
    void once(Object subject, Session.Action check) throws SQLException {
        if (!checked.contains(subject)) {
            check.run();
            checked.add(subject);
        }
    }

    /** Closes the connection. From now on, each use has a connection of its own. */
    @Override
    public void close() {
        closed = true;
        Idle last = idle.getAndSet(null);
        if (last != null) {
            last.db().close();
        }
    }

    private Session take(PostgresServer server) throws SQLException {
        Idle last = idle.getAndSet(null);
        if (last != null) {
            if (last.server().equals(server) && last.db().connection().isValid(PING_SECONDS)) {
                return last.db();
            }
            last.db().close();
        }
        return server.connect();
    }
}
