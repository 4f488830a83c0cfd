package io.dbload.job.connector.postgres.publish;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.ReferencingTables;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** Detects when a foreign key cascades a change to rows that the load must not touch. */
final class CascadeGuard {
    private final Session db;
    private final TableName table;

    /** Reports a cascade. It is an SQLException so that a savepoint rolls it back like the server's own errors. */
    private static final class CascadeException extends SQLException {
        CascadeException(String rows) {
            super("would change " + rows + ", which refer to them.");
        }
    }

    CascadeGuard(Session db, TableName table) {
        this.db = db;
        this.table = table;
    }

    /**
     * Runs a step that returns how many rows it deleted, and throws if any other row was deleted or changed with them.
     */
    void delete(Session.Work<Long> step) throws SQLException {
        write(List.of(), () -> {
            long before = ownChangedRows();
            long deleted = step.run();
            if (ownChangedRows() - before > deleted) {
                throw new CascadeException("its own rows that stay or are outside the slice");
            }
        });
    }

    /**
     * Runs a step, and throws if it changed rows of another table.
     *
     * @param reformatted the columns in which a new representation of an equal value may cascade
     */
    void write(List<String> reformatted, Session.Action step) throws SQLException {
        Map<String, Long> before = ReferencingTables.changedRows(db, table, false, reformatted);
        step.run();
        for (Map.Entry<String, Long> other :
                ReferencingTables.changedRows(db, table, false, reformatted).entrySet()) {
            if (!other.getValue().equals(before.get(other.getKey()))) {
                throw new CascadeException("rows of " + other.getKey());
            }
        }
    }

    /** Runs a step, and fails the load if it cascades or is refused because of another table. */
    void require(Session.Action step) throws SQLException {
        try {
            step.run();
        } catch (SQLException e) {
            if (!isCausedByReferences(e)) {
                throw e;
            }
            throw refusal(
                    e instanceof CascadeException
                            ? String.valueOf(e.getMessage())
                            : "is refused: " + SqlErrors.describe(e));
        }
    }

    /**
     * Returns whether referencing rows caused an error. {@link StagedRowMover} reports bad rows itself, so any
     * remaining violation comes from a delete.
     */
    static boolean isCausedByReferences(SQLException e) {
        return e instanceof CascadeException || SqlErrors.is(e, "23");
    }

    LoadException refusal(String reason) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED, "Removing the old rows of " + table + " " + reason + " Nothing was written.");
    }

    private long ownChangedRows() throws SQLException {
        return ReferencingTables.changedRows(db, table, true, List.of()).values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }
}
