package io.dbload.job.connector.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * One snapshot of each database for all the sources of a load, taken when the first of them is read. The connection that
 * keeps a snapshot alive reads no table, so it holds no lock that a target could wait for.
 */
public final class SharedSnapshots {
    private final Map<String, Held> byDatabase = new HashMap<>();

    private record Held(Connection connection, String snapshot) {}

    /** Empty if the database cannot share a snapshot among connections. */
    Optional<String> of(ConnectionFactory login) throws SQLException {
        if (!(login.dialect() instanceof PostgresDialect dialect)) {
            return Optional.empty();
        }
        Connection connection = login.connect(null);
        Held held = null;
        try {
            String database = dialect.databaseIdentity(connection);
            held = byDatabase.get(database);
            if (held == null) {
                held = new Held(connection, dialect.exportSnapshot(connection));
                byDatabase.put(database, held);
            }
            return Optional.of(held.snapshot());
        } finally {
            if (held == null || !held.connection().equals(connection)) {
                ConnectionFactory.drop(connection);
            }
        }
    }

    void release() {
        byDatabase.values().forEach(held -> ConnectionFactory.drop(held.connection()));
        byDatabase.clear();
    }
}
