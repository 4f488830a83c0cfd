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
import java.util.ArrayList;
import java.util.List;

/** Fills one of the attempt's own tables with parallel writers, and verifies that it is complete. */
final class ParallelFill {
    private final WriteContext context;
    private final Rows rows;
    private final PartMarkers parts;
    private final RejectLog rejects;
    private final WriterConfig destination;
    private int count;

    /** Prepares the writers. It must be called in the transaction that created the table. */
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

    /**
     * Fails unless every part is present, and copies the rejected rows to the permanent log. It must be called in the
     * publishing transaction.
     */
    RowCounts verify(Session db) throws SQLException {
        if (!context.isOneOfMany() || context.runner().isDistributed()) {
            context.fence().evict(db); // A duplicate task that is still writing cannot commit, but it holds locks.
        }
        // The rollback frees the locks on the markers, which would add up over many tables.
        List<RowCounts> found = new ArrayList<>();
        db.rehearse(() -> found.add(parts.total(db, count)));
        RowCounts totals = found.get(0);
        context.rejects().adopt(db, rejects, totals.rejected());
        return totals;
    }
}
