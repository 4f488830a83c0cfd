package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Finds the rows for which the server refuses a statement by repeatedly halving them, and applies all other rows on the
 * way.
 */
public final class Bisection {
    public interface Range {
        /** Applies the rows from {@code from} up to but excluding {@code to}, and returns their number. */
        long apply(long from, long to) throws SQLException;
    }

    public interface Refused {
        void row(long position, SQLException refusal) throws SQLException;
    }

    private final Session db;
    private final Range range;
    private final Refused refused;
    private long applied;

    private Bisection(Session db, Range range, Refused refused) {
        this.db = db;
        this.range = range;
        this.refused = refused;
    }

    /**
     * Retries rows that were refused together, in their order, and returns how many it applied.
     *
     * @throws SQLException if the failure is not caused by a row
     */
    public static long of(Session db, SQLException refusal, long from, long to, Range range, Refused refused)
            throws SQLException {
        // A proxy may report any SQLSTATE. If the statement also fails without rows, no row is the cause.
        if (!SqlErrors.mayBeARowsFault(refusal)
                || (!SqlErrors.is(refusal, "22", "23")
                        && db.withSavepoint(() -> range.apply(from, from)).isPresent())) {
            throw refusal;
        }
        Bisection bisection = new Bisection(db, range, refused);
        bisection.split(refusal, from, to);
        return bisection.applied;
    }

    private void split(SQLException refusal, long from, long to) throws SQLException {
        if (!SqlErrors.mayBeARowsFault(refusal)) {
            throw refusal;
        }
        if (to - from == 1) {
            refused.row(from, refusal);
            return;
        }
        long middle = from + (to - from) / 2;
        tryHalf(from, middle);
        tryHalf(middle, to);
    }

    private void tryHalf(long from, long to) throws SQLException {
        Optional<SQLException> refusal = db.withSavepoint(() -> applied += range.apply(from, to));
        if (refusal.isPresent()) {
            split(refusal.get(), from, to);
        }
    }
}
