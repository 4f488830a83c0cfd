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

/** Notices when a foreign key passes a change of a table on to rows that the load has no business with. */
final class CascadeGuard {
    private final Session db;
    private final TableName table;

    /** It is an SQLException so that a savepoint undoes it, as it does the server's own refusals. */
    private static final class CascadeException extends SQLException {
        CascadeException(String rows) {
            super("would change " + rows + ", which refer to them.");
        }
    }

    CascadeGuard(Session db, TableName table) {
        this.db = db;
        this.table = table;
    }

    /** Runs a step that returns how many rows it deleted, and throws if any other row went or changed with them. */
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
     * Runs a step, and throws if rows of another table changed with it.
     *
     * @param respelled columns whose new spelling of an equal value may cascade
     */
    void write(List<String> respelled, Session.Action step) throws SQLException {
        Map<String, Long> before = ReferencingTables.changedRows(db, table, false, respelled);
        step.run();
        for (Map.Entry<String, Long> other :
                ReferencingTables.changedRows(db, table, false, respelled).entrySet()) {
            if (!other.getValue().equals(before.get(other.getKey()))) {
                throw new CascadeException("rows of " + other.getKey());
            }
        }
    }

    /** Fails the load if a step cascades, or is refused for the sake of another table. */
    void require(Session.Action step) throws SQLException {
        try {
            step.run();
        } catch (SQLException e) {
            if (!blamesReferrers(e)) {
                throw e;
            }
            throw refusal(
                    e instanceof CascadeException
                            ? String.valueOf(e.getMessage())
                            : "is refused: " + SqlErrors.describe(e));
        }
    }

    /** A transfer names the rows that are at fault, so a violation that is left is the fault of a delete. */
    static boolean blamesReferrers(SQLException e) {
        return e instanceof CascadeException || SqlErrors.is(e, "23");
    }

    LoadException refusal(String what) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED, "Removing the old rows of " + table + " " + what + " Nothing was written.");
    }

    private long ownChangedRows() throws SQLException {
        return ReferencingTables.changedRows(db, table, true, List.of()).values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }
}
