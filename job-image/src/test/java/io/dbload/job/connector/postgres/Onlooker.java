package io.dbload.job.connector.postgres;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.Pause;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Unchecked;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;

/** Reads some tables of one database again and again, in one statement, and keeps every state that it has seen. */
final class Onlooker implements AutoCloseable {
    static final AtomicLong READS = new AtomicLong();

    private static final String NO_TABLE = "no table";

    private final Callable<Connection> connector;
    private final String query;
    private final Set<String> seen = ConcurrentHashMap.newKeySet();
    private final Thread thread = new Thread(this::watch);
    private volatile boolean reading = true;

    Onlooker(Callable<Connection> connector, List<String> tables) {
        this.connector = connector;
        this.query = stateOf(tables);
        thread.start();
    }

    /** For each table: its rows, its distinct ids, and sums that tell which they are. Both databases take it. */
    static String stateOf(List<String> tables) {
        return tables.stream().map(table -> """
                        (SELECT count(*) || ' ' || count(DISTINCT id) || ' ' || coalesce(sum(id * id), 0) || ' '
                           || coalesce(sum(CASE name WHEN 'row ' || id THEN id WHEN 'old' THEN 0 ELSE -1 END), 0)
                         FROM %s AS rows)""".formatted(table)).collect(joining(", ", "SELECT ", ""));
    }

    String now() throws Exception {
        try (Connection connection = connector.call()) {
            return read(connection);
        }
    }

    /** Waits a while for the last state, which a reader never gets to see if its file is replaced under it. */
    Set<String> seenUpTo(String last) {
        for (int i = 0; i < 3000 && !seen.contains(last); i++) {
            Pause.of(Duration.ofMillis(10));
        }
        return Set.copyOf(seen);
    }

    @Override
    public void close() {
        reading = false;
        Unchecked.run(thread::join);
    }

    private void watch() {
        while (reading) {
            try (Connection connection = connector.call()) {
                while (reading) {
                    seen.add(read(connection));
                    READS.incrementAndGet();
                    Pause.of(Duration.ofMillis(15));
                }
            } catch (Exception e) {
                if (!isOutage(e)) {
                    seen.add(e.toString());
                }
                Pause.of(Duration.ofMillis(20));
            }
        }
    }

    /** A server that is down, a deadlock with the load's locks on several tables, or a file that is locked. */
    private static boolean isOutage(Exception failure) {
        return failure instanceof SQLiteException sqlite
                ? sqlite.getErrorCode() == SQLiteErrorCode.SQLITE_BUSY.code
                : failure instanceof SQLException sql && SqlErrors.is(sql, "08", "57", "40P01");
    }

    private String read(Connection connection) throws SQLException {
        try {
            return Database.rows(connection, query).get(0);
        } catch (SQLException e) {
            if (SqlErrors.is(e, "42P01")) {
                return NO_TABLE;
            }
            throw e;
        }
    }
}
