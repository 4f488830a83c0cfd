package io.dbload.job.target.postgres.publish;

import io.dbload.api.protocol.Report;
import io.dbload.job.core.Rows;
import io.dbload.job.target.postgres.catalog.Blueprint;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.ledger.Parts;
import io.dbload.job.target.postgres.ledger.RejectLog;
import io.dbload.job.target.postgres.ledger.Totals;
import io.dbload.job.target.postgres.schema.Mapping;
import io.dbload.job.target.postgres.send.Destination;
import io.dbload.job.target.postgres.send.ParallelWriters;
import java.sql.SQLException;

/** Parallel writers that fill a table of the attempt's own, and the proof that it is whole. */
final class Filling {
    private final Attempt attempt;
    private final Rows rows;
    private final Parts parts;
    private final RejectLog rejects;
    private final Destination destination;
    private int count;

    /** Prepares in the transaction that created the table. */
    Filling(Db db, Attempt attempt, TableName table, boolean unlogged, Rows rows, Mapping mapping) throws SQLException {
        this.attempt = attempt;
        this.rows = rows;
        this.parts = Parts.createForAttempt(db, attempt.fence(), attempt.cut(), unlogged);
        this.rejects = attempt.rejects().createForAttempt(db, attempt.fence());
        Blueprint.exempt(db, parts.table());
        if (rejects.keepsRows()) {
            Blueprint.exempt(db, rejects.table());
        }
        this.destination = attempt.destination(db, table, rows, mapping, rejects);
    }

    void write() throws SQLException {
        count = ParallelWriters.write(attempt.engine(), rows.rdd(), destination, parts);
        attempt.stopwatch().finished(Report.Step.WRITE);
    }

    /** In the publishing transaction: fails unless every part is there, and takes over the rows that were set aside. */
    Totals verify(Db db) throws SQLException {
        attempt.fence().evict(db); // a task's twin that is still writing could not commit, but it holds locks
        Totals totals = parts.total(db, count);
        attempt.rejects().adopt(db, rejects, totals.rejected());
        return totals;
    }
}
