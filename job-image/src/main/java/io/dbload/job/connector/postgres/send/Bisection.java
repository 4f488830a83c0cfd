package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import java.sql.SQLException;
import java.util.Optional;

/** Finds the rows for which the server refuses a statement, by halves, and applies all the others on the way. */
public final class Bisection {
    public interface Range {
        /** Applies the rows from one position to before another, and returns how many they were. */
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
     * Goes through rows that were refused together, in their order, and returns how many it applied.
     *
     * @throws SQLException if no row is to blame
     */
    public static long of(Session db, SQLException refusal, long from, long to, Range range, Refused refused)
            throws SQLException {
        // A proxy may give any code, and a statement that fails without rows does not fail for one of them.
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
