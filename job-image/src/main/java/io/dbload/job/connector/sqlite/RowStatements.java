package io.dbload.job.connector.sqlite;

import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Runs the statements that change one table's rows. A statement that fails leaves no changes behind. */
final class RowStatements implements AutoCloseable {
    private static final Object[] NO_VALUES = {};

    private final SqliteDb db;
    private final Relation relation;
    private final Map<String, PreparedStatement> prepared = new HashMap<>();

    /** An INSERT or UPDATE, both in its plain form and with OR ABORT. */
    record Change(String plain, String aborting) {
        static Change of(String verb, String rest) {
            return new Change(verb + " " + rest, verb + " OR ABORT " + rest);
        }
    }

    record MatchResult(long rows, boolean differ) {}

    /** Signals that a statement has failed and has rolled back the whole transaction. */
    static final class RolledBackException extends SQLException {
        private static final long serialVersionUID = 1L;

        private RolledBackException(SQLException cause) {
            super(cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), cause);
        }
    }

    RowStatements(SqliteDb db, Relation relation) {
        this.db = db;
        this.relation = relation;
    }

    /**
     * Runs a change, and returns its row count. OR ABORT overrides a table's own rule to ignore or replace a
     * conflicting row, which would silently lose a row. But it also overrides OR IGNORE and OR REPLACE in the table's
     * triggers, which must work as they were written.
     */
    int change(Change change, @Nullable Object[] values) throws SQLException {
        if (!relation.hasTriggers()) {
            return update(change.aborting(), values);
        }
        if (relation.resolvesConflicts()) {
            try {
                return change(change.aborting(), values);
            } catch (SQLException e) {
                if (e instanceof RolledBackException
                        || !SqliteFailures.isRefusalOfRow(e)
                        || SqliteFailures.describe(e).contains("constraint failed: " + relation.name() + ".")) {
                    throw e;
                }
            }
        }
        return change(change.plain(), values);
    }

    /**
     * Runs a statement in a savepoint, because a trigger that raises FAIL keeps the changes that the statement has made
     * so far.
     */
    int change(String sql, @Nullable Object[] values) throws SQLException {
        update("SAVEPOINT change", NO_VALUES);
        int count;
        try {
            count = update(sql, values);
        } catch (SQLException e) {
            try {
                update("ROLLBACK TO change", NO_VALUES);
            } catch (SQLException noSavepoint) {
                throw new RolledBackException(e);
            }
            update("RELEASE change", NO_VALUES);
            throw e;
        }
        update("RELEASE change", NO_VALUES);
        return count;
    }

    MatchResult find(Upsert.Match match, @Nullable Object[] values) throws SQLException {
        try (ResultSet row = bind(match.find(), values).executeQuery()) {
            row.next();
            return new MatchResult(row.getLong(1), row.getDouble(2) > 0);
        } catch (SQLException e) {
            throw evict(match.find(), e);
        }
    }

    @Override
    public void close() throws SQLException {
        for (PreparedStatement statement : prepared.values()) {
            statement.close();
        }
    }

    private int update(String sql, @Nullable Object[] values) throws SQLException {
        try {
            return bind(sql, values).executeUpdate();
        } catch (SQLException e) {
            throw evict(sql, e);
        }
    }

    /** Removes a failed statement from the cache, because the driver may have closed it. */
    private SQLException evict(String sql, SQLException failure) throws SQLException {
        PreparedStatement statement = prepared.remove(sql);
        if (statement != null) {
            statement.close();
        }
        return failure;
    }

    private PreparedStatement bind(String sql, @Nullable Object[] values) throws SQLException {
        PreparedStatement statement = prepared.computeIfAbsent(sql, this::prepare);
        int count = statement.getParameterMetaData().getParameterCount();
        for (int i = 0; i < count; i++) {
            statement.setObject(i + 1, values[i]);
        }
        return statement;
    }

    /** Prepares a statement. A failure here is caused by the table, and must not be mistaken for a bad row. */
    private PreparedStatement prepare(String sql) {
        try {
            return db.connection().prepareStatement(sql);
        } catch (SQLException e) {
            throw SqliteFailures.of(relation.sql(), e);
        }
    }
}
