package io.dbload.job.connector.sqlite;

import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Runs the statements that change one table's rows. One that fails leaves nothing behind. */
final class RowStatements implements AutoCloseable {
    private static final Object[] NO_VALUES = {};

    private final SqliteDb db;
    private final Relation relation;
    private final Map<String, PreparedStatement> prepared = new HashMap<>();

    /** An INSERT or UPDATE as it is, and with OR ABORT. */
    record Change(String plain, String aborting) {
        static Change of(String verb, String rest) {
            return new Change(verb + " " + rest, verb + " OR ABORT " + rest);
        }
    }

    record Found(long rows, boolean differ) {}

    /** A statement has failed, and has taken the whole transaction with it. */
    static final class RolledBack extends SQLException {
        private static final long serialVersionUID = 1L;

        private RolledBack(SQLException cause) {
            super(cause.getMessage(), cause.getSQLState(), cause.getErrorCode(), cause);
        }
    }

    RowStatements(SqliteDb db, Relation relation) {
        this.db = db;
        this.relation = relation;
    }

    /**
     * OR ABORT overrides a table's own wish to ignore or replace a row that clashes, which would lose a row in silence. It
     * also overrides the OR IGNORE and OR REPLACE in the table's triggers, and those must work as they were written.
     */
    int change(Change change, @Nullable Object[] values) throws SQLException {
        if (!relation.hasTriggers()) {
            return update(change.aborting(), values);
        }
        if (relation.resolvesConflicts()) {
            try {
                return change(change.aborting(), values);
            } catch (SQLException e) {
                if (e instanceof RolledBack
                        || !SqliteFailures.isRefusalOfRow(e)
                        || SqliteFailures.describe(e).contains("constraint failed: " + relation.name() + ".")) {
                    throw e;
                }
            }
        }
        return change(change.plain(), values);
    }

    /** In a savepoint, since a trigger that raises FAIL leaves what its statement had done so far. */
    int change(String sql, @Nullable Object[] values) throws SQLException {
        update("SAVEPOINT change", NO_VALUES);
        int count;
        try {
            count = update(sql, values);
        } catch (SQLException e) {
            try {
                update("ROLLBACK TO change", NO_VALUES);
            } catch (SQLException noSavepoint) {
                throw new RolledBack(e);
            }
            update("RELEASE change", NO_VALUES);
            throw e;
        }
        update("RELEASE change", NO_VALUES);
        return count;
    }

    Found find(Upsert.Match match, @Nullable Object[] values) throws SQLException {
        try (ResultSet row = bound(match.find(), values).executeQuery()) {
            row.next();
            return new Found(row.getLong(1), row.getDouble(2) > 0);
        } catch (SQLException e) {
            throw forget(match.find(), e);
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
            return bound(sql, values).executeUpdate();
        } catch (SQLException e) {
            throw forget(sql, e);
        }
    }

    /** The driver may have closed a statement that failed. */
    private SQLException forget(String sql, SQLException failure) throws SQLException {
        PreparedStatement statement = prepared.remove(sql);
        if (statement != null) {
            statement.close();
        }
        return failure;
    }

    private PreparedStatement bound(String sql, @Nullable Object[] values) throws SQLException {
        PreparedStatement statement = prepared.computeIfAbsent(sql, this::prepare);
        int count = statement.getParameterMetaData().getParameterCount();
        for (int i = 0; i < count; i++) {
            statement.setObject(i + 1, values[i]);
        }
        return statement;
    }

    /** Its failure is the table's fault, and must not pass for that of a row. */
    private PreparedStatement prepare(String sql) {
        try {
            return db.connection().prepareStatement(sql);
        } catch (SQLException e) {
            throw SqliteFailures.of(relation.sql(), e);
        }
    }
}
