package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.ledger.RejectLog;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.send.ParallelWriters;
import io.dbload.job.connector.postgres.send.WriterConfig;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.Rows;
import java.sql.SQLException;

/** Parallel writers that fill a table of the attempt's own, and the proof that it is whole. */
final class ParallelFill {
    private final WriteContext context;
    private final Rows rows;
    private final PartMarkers parts;
    private final RejectLog rejects;
    private final WriterConfig destination;
    private int count;

    /** Prepares in the transaction that created the table. */
    ParallelFill(
            Session db,
            WriteContext context,
            TableName table,
            boolean unlogged,
            Rows rows,
            ColumnMapping<PgColumnType> mapping)
            throws SQLException {
        this.context = context;
        this.rows = rows;
        this.parts = PartMarkers.createForAttempt(db, context.fence(), context.cut(), unlogged);
        this.rejects = context.rejects().createForAttempt(db, context.fence());
        TableDefinition.exempt(db, parts.table());
        if (rejects.keepsRows()) {
            TableDefinition.exempt(db, rejects.table());
        }
        this.destination = context.destination(db, table, rows, mapping, rejects);
    }

    void write() throws SQLException {
        count = ParallelWriters.write(context.runner(), rows.partitions(), destination, parts);
    }

    /** In the publishing transaction: fails unless every part is there, and takes over the rows that were set aside. */
    RowCounts verify(Session db) throws SQLException {
        context.fence().evict(db); // a task's twin that is still writing could not commit, but it holds locks
        RowCounts totals = parts.total(db, count);
        context.rejects().adopt(db, rejects, totals.rejected());
        return totals;
    }
}
