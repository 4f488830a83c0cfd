package io.dbload.job.connector.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.LoggerFactory;

/** Gives several connections the same snapshot of InnoDB. */
final class MariaSnapshot {
    /** Writers queue behind the lock while it waits for running statements. */
    private static final int LOCK_WAIT_SECONDS = 2;

    private MariaSnapshot() {}

    /**
     * Holds back all commits for the moment in which the connections take their snapshots, as mysqldump does. If the role or a long
     * statement does not allow that, it returns one connection.
     */
    static List<Connection> open(ConnectionFactory factory, int wanted) throws SQLException {
        List<Connection> connections = new ArrayList<>();
        try (Connection lock = wanted > 1 ? factory.connect(null) : null) {
            for (int i = 0; i < wanted; i++) {
                connections.add(factory.connect(null));
                Dialect.execute(connections.get(i), "SET wait_timeout = 2147483");
            }
            if (lock != null && !holdCommits(lock)) {
                List<Connection> others = connections.subList(1, wanted);
                others.forEach(ConnectionFactory::drop);
                others.clear();
            }
            for (Connection connection : connections) {
                Dialect.execute(connection, "START TRANSACTION WITH CONSISTENT SNAPSHOT");
            }
            if (lock != null) {
                // This fails if the connection, and with it the lock, was lost meanwhile.
                Dialect.execute(lock, "UNLOCK TABLES");
            }
            return connections;
        } catch (SQLException | RuntimeException e) {
            connections.forEach(ConnectionFactory::drop);
            throw e;
        }
    }

    private static boolean holdCommits(Connection connection) throws SQLException {
        Dialect.execute(connection, "SET lock_wait_timeout = " + LOCK_WAIT_SECONDS);
        try {
            Dialect.execute(connection, "FLUSH TABLES WITH READ LOCK");
            return true;
        } catch (SQLException e) {
            LoggerFactory.getLogger(MariaSnapshot.class)
                    .info(
                            "One connection reads all tables. Parallel reads need the privilege RELOAD, and a moment when no long statement is running.");
            return false;
        }
    }
}
