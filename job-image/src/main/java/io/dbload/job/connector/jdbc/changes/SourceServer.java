package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.jdbc.ConnectionFactory;
import io.dbload.job.connector.jdbc.PostgresSettings;
import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.LoadException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** An ordinary connection to the source, for its catalog, its slot and its publication. Each statement commits by itself. */
final class SourceServer implements AutoCloseable {
    private static final int PING_SECONDS = 30;

    private final Connection connection;
    private final int version;

    SourceServer(ConnectionFactory factory) throws SQLException {
        if (!factory.isPostgres()) {
            throw new LoadException(ErrorCode.INVALID_SPEC, "changes can be captured only from PostgreSQL.");
        }
        this.connection = factory.open(Map.of());
        this.version = connection.getMetaData().getDatabaseMajorVersion();
        execute(PostgresSettings.statements("SET")
                + "; SET lock_timeout = '10s'; SET jit = off; SET synchronous_commit = local");
        if (version >= 14) {
            execute("SET idle_session_timeout = 0");
        }
    }

    Connection connection() {
        return connection;
    }

    /** Returns the major version. */
    int version() {
        return version;
    }

    /** Any thread may call it. */
    boolean isAlive() {
        try {
            return connection.isValid(PING_SECONDS);
        } catch (SQLException e) {
            return false;
        }
    }

    void execute(String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.setEscapeProcessing(false);
            statement.execute(sql);
        }
    }

    <T> List<T> list(String sql, SqlFragment.RowReader<T> reader, Object... values) throws SQLException {
        return SqlFragment.of(sql, values).list(connection, reader);
    }

    <T> Optional<T> first(String sql, SqlFragment.RowReader<T> reader, Object... values) throws SQLException {
        return list(sql, reader, values).stream().findFirst();
    }

    String text(String sql, Object... values) throws SQLException {
        return first(sql, row -> row.getString(1), values).orElseThrow();
    }

    boolean isTrue(String sql, Object... values) throws SQLException {
        return first(sql, row -> row.getBoolean(1), values).orElse(false);
    }

    /**
     * Returns a position that follows every commit so far. The log is sent only once it is on disk, which for the
     * records of an open transaction can take many seconds. An empty commit makes the server write them at once.
     */
    long endOfLog() throws SQLException {
        return Lsn.parse(text("""
                SELECT lsn, CASE WHEN lsn > pg_current_wal_flush_lsn() THEN txid_current() END
                FROM pg_current_wal_insert_lsn() lsn"""));
    }

    /** Fails unless the server and the role allow the log to be read. */
    void checkSettings() throws SQLException {
        String role = text("SELECT quote_ident(current_user)");
        boolean onRds = isTrue("SELECT to_regrole('rds_replication') IS NOT NULL");
        if (isTrue("SELECT pg_is_in_recovery()")) {
            throw new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The source is a standby, where no publication can be made. Name the primary in the secret.");
        }
        if (!isTrue("SELECT current_setting('wal_level') = 'logical'")) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The source's WAL does not contain row changes, because wal_level is not logical. "
                            + (onRds
                                    ? "Set rds.logical_replication to 1 in its parameter group,"
                                    : "Run ALTER SYSTEM SET wal_level = logical;")
                            + " and restart the server.");
        }
        if (isTrue("SELECT strpos(current_setting('synchronous_standby_names'), '*') > 0")) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The source's synchronous_standby_names has a *, so its commits could wait for this load. List the standbys by name there.");
        }
        if (!isTrue("""
                SELECT bool_or(CASE WHEN rolname = current_user THEN rolsuper OR rolreplication
                                    ELSE rolname = 'rds_replication' AND pg_has_role(oid, 'USAGE') END) FROM pg_roles""")) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "The source's role may not read the WAL. Run: "
                            + (onRds
                                    ? "GRANT rds_replication TO " + role + ";"
                                    : "ALTER ROLE " + role + " REPLICATION;"));
        }
    }

    List<String> warnings() throws SQLException {
        return isTrue("SELECT coalesce(current_setting('max_slot_wal_keep_size', true), '-1') = '-1'")
                ? List.of(
                        "The source's max_slot_wal_keep_size is unlimited, so its disk fills up if this load stops for long. Set a limit there, such as ALTER SYSTEM SET max_slot_wal_keep_size = '50GB'.")
                : List.of();
    }

    @Override
    public void close() {
        ConnectionFactory.drop(connection);
    }
}
