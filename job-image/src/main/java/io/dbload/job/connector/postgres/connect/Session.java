package io.dbload.job.connector.postgres.connect;

import io.dbload.job.spi.Reject;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.LoggerFactory;

/**
 * A connection to PostgreSQL. It keeps no state between transactions, so it works through a pooler in transaction mode.
 */
public final class Session implements AutoCloseable {
    /** How long to wait in total for the locks of other sessions. */
    public static final Duration TOTAL_LOCK_WAIT = Duration.ofMinutes(5);

    /** How long one try waits for a lock, which is also how long readers may be queued behind it. */
    private static final Duration LOCK_WAIT = Duration.ofSeconds(1);

    private static final String SETTINGS = """
            SELECT set_config('TimeZone', 'UTC', true), set_config('statement_timeout', '0', true),
              set_config('lock_timeout', '%d', true), set_config('idle_in_transaction_session_timeout', '0', true),
              set_config('tcp_keepalives_idle', '60', true), set_config('tcp_keepalives_interval', '10', true),
              set_config('extra_float_digits', '3', true), set_config('array_nulls', 'on', true),
              set_config('xmloption', 'content', true), set_config('jit', 'off', true),
              CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'local', true) END""".formatted(TOTAL_LOCK_WAIT.toMillis());

    private final Connection connection;
    private boolean inTransaction;

    public interface RowMapper<T> {
        T map(ResultSet row) throws SQLException;
    }

    public interface Work<T> {
        T run() throws SQLException;
    }

    public interface Action {
        void run() throws SQLException;
    }

    Session(Connection connection) {
        this.connection = connection;
    }

    public Connection connection() {
        return connection;
    }

    /** Starts a transaction whose results depend on no setting of the machine, the server or the role. */
    public void begin() throws SQLException {
        connection.setAutoCommit(false);
        inTransaction = true;
        execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED; " + SETTINGS);
    }

    /** Restores the transaction's settings, which a user's statement may have changed. */
    public void applySettings() throws SQLException {
        execute(SETTINGS);
    }

    public void commit() throws SQLException {
        // Named statements would stay behind on a pooler's connection, as would the one that the driver prepares for
        // COMMIT. Both statements below also fail after an unnoticed error, whereas COMMIT would silently roll back.
        execute(connection.unwrap(PGConnection.class).getPrepareThreshold() == 0 ? "SELECT 1" : "DEALLOCATE ALL");
        execute("COMMIT");
        connection.setAutoCommit(true);
        inTransaction = false;
    }

    public <T> T transaction(Work<T> work) throws SQLException {
        begin();
        try {
            T result = work.run();
            commit();
            return result;
        } catch (SQLException | RuntimeException e) {
            try {
                connection.rollback();
                connection.setAutoCommit(true);
                inTransaction = false;
            } catch (SQLException lost) {
                e.addSuppressed(lost);
            }
            throw e;
        }
    }

    public void inTransaction(Action action) throws SQLException {
        transaction(() -> {
            action.run();
            return true;
        });
    }

    /** Runs an action in a savepoint. If the server refuses it, rolls the action back and returns the error. */
    public Optional<SQLException> withSavepoint(Action action) throws SQLException {
        execute("SAVEPOINT attempt");
        try {
            action.run();
        } catch (SQLException e) {
            undoTo("attempt", e);
            execute("RELEASE attempt");
            return Optional.of(e);
        }
        execute("RELEASE attempt");
        return Optional.empty();
    }

    /** Runs an action in a savepoint to see whether it fails, and rolls it back either way. */
    public void rehearse(Action action) throws SQLException {
        execute("SAVEPOINT rehearsal");
        Optional<SQLException> refusal = withSavepoint(action);
        execute("ROLLBACK TO rehearsal; RELEASE rehearsal");
        if (refusal.isPresent()) {
            throw refusal.get();
        }
    }

    /** Rolls back to a savepoint after a failure. Rethrows that failure if it has also broken the connection. */
    public void undoTo(String savepoint, SQLException failure) throws SQLException {
        try {
            execute("ROLLBACK TO " + savepoint);
        } catch (SQLException lost) {
            failure.addSuppressed(lost);
            throw failure;
        }
    }

    /**
     * Runs an action that takes locks, and gives up quickly if another session holds them. Returns whether the action
     * succeeded.
     */
    public boolean unlessLocked(Action action) throws SQLException {
        Optional<SQLException> refusal = withSavepoint(() -> {
            execute("SET LOCAL lock_timeout = " + LOCK_WAIT.toMillis());
            action.run();
            execute("SET LOCAL lock_timeout = " + TOTAL_LOCK_WAIT.toMillis());
        });
        if (refusal.isPresent() && !SqlErrors.is(refusal.get(), SqlErrors.LOCK_NOT_AVAILABLE)) {
            throw refusal.get();
        }
        return refusal.isEmpty();
    }

    /**
     * Removes the socket timeout, for statements whose duration grows with the load. TCP keepalives still detect a dead
     * server.
     */
    public void allowLongStatements() throws SQLException {
        connection.setNetworkTimeout(Runnable::run, 0);
    }

    /** Returns a name for a temporary object that no other session uses at the same time. */
    public String scratchName(String purpose) throws SQLException {
        return Reject.OWN_PREFIX + purpose + "_" + number("SELECT pg_backend_pid()");
    }

    public void execute(String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.setEscapeProcessing(false);
            statement.execute(sql);
        }
    }

    public long update(String sql, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(sql, values)) {
            return statement.executeLargeUpdate();
        }
    }

    public <T> List<T> list(String sql, RowMapper<T> mapper, @Nullable Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(sql, values);
                ResultSet rows = statement.executeQuery()) {
            List<T> results = new ArrayList<>();
            while (rows.next()) {
                results.add(mapper.map(rows));
            }
            return results;
        }
    }

    public <T> Optional<T> first(String sql, RowMapper<T> mapper, @Nullable Object... values) throws SQLException {
        return list(sql, mapper, values).stream().filter(Objects::nonNull).findFirst();
    }

    public List<String> texts(String sql, @Nullable Object... values) throws SQLException {
        return list(sql, row -> row.getString(1), values);
    }

    /** Reads a column of type text[]. */
    public static List<String> texts(ResultSet row, int column) throws SQLException {
        return List.of((String[]) row.getArray(column).getArray());
    }

    /** Returns the first column of the first row, or empty if there is no row or the value is NULL. */
    public Optional<String> text(String sql, @Nullable Object... values) throws SQLException {
        return first(sql, row -> row.getString(1), values);
    }

    public long number(String sql, @Nullable Object... values) throws SQLException {
        return first(sql, row -> row.getLong(1), values).orElseThrow();
    }

    /** Returns the first column of the first row, or false if there is no row or the value is NULL. */
    public boolean queryBoolean(String sql, @Nullable Object... values) throws SQLException {
        return first(sql, row -> row.getBoolean(1), values).orElse(false);
    }

    /** Closes the connection and rolls back an open transaction, even while another thread is using the connection. */
    @Override
    public void close() {
        try {
            if (inTransaction) {
                connection.abort(Runnable::run);
            } else {
                connection.close();
            }
        } catch (SQLException e) {
            LoggerFactory.getLogger(Session.class).debug("The connection was already lost", e);
        }
    }

    private PreparedStatement prepare(String sql, @Nullable Object... values) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        for (int i = 0; i < values.length; i++) {
            if (values[i] == null || values[i] instanceof String) {
                statement.setObject(i + 1, values[i], Types.OTHER); // The server infers the type, as for a literal.
            } else {
                statement.setObject(i + 1, values[i]);
            }
        }
        return statement;
    }
}
