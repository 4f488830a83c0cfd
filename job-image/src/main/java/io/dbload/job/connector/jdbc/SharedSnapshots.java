package io.dbload.job.connector.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Holds one snapshot of each database for all the sources of a load, taken when the first of them is read. The
 * connection that keeps a snapshot alive reads no table, so it holds no lock that a target could wait for.
 */
public final class SharedSnapshots {
    private final Map<String, OpenSnapshot> byDatabase = new HashMap<>();

    private record OpenSnapshot(Connection connection, String snapshot) {}

    /** Returns the snapshot of a database, or empty if the database cannot share one among connections. */
    Optional<String> of(ConnectionFactory connectionFactory) throws SQLException {
        if (!(connectionFactory.dialect() instanceof PostgresDialect dialect)) {
            return Optional.empty();
        }
        Connection connection = connectionFactory.connect(null);
        OpenSnapshot open = null;
        try {
            String database = dialect.databaseIdentity(connection);
            open = byDatabase.get(database);
            if (open == null) {
                open = new OpenSnapshot(connection, dialect.exportSnapshot(connection));
                byDatabase.put(database, open);
            }
            return Optional.of(open.snapshot());
        } finally {
            if (open == null || !open.connection().equals(connection)) {
                ConnectionFactory.drop(connection);
            }
        }
    }

    public void release() {
        byDatabase.values().forEach(open -> ConnectionFactory.drop(open.connection()));
        byDatabase.clear();
    }
}
