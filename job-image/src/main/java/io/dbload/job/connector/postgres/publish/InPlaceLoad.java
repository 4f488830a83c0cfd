package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.send.ParallelWriters;
import io.dbload.job.connector.postgres.send.WriterConfig;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Implements {@code atomic: false}. Writers commit to the table itself, and a later attempt writes only the missing
 * parts.
 */
final class InPlaceLoad {
    private InPlaceLoad() {}

    static PreparedTable.Preparation write(WriteContext context) throws SQLException {
        PartMarkers parts;
        WriterConfig destination;
        try (Session db = context.begin()) {
            context.lockTable(db);
            if (context.table().isEmpty()) {
                context.createTable(db);
            }
            Optional<PartMarkers.Cut> unfinished = PartMarkers.unfinished(
                    db, context.fence().ledger(), context.run().token());
            if (unfinished.isPresent()
                    && !unfinished.get().version().equals(context.cut().version())) {
                throw LedgerCheck.partlyLoaded(context.name(), "its files have changed since");
            }
            parts = PartMarkers.createPermanent(db, context.fence().ledger(), context.cut());
            destination = context.destination(db, context.name(), context.rows(), context.mapping(), context.rejects());
            context.fence().commit(db);
        }
        int count = ParallelWriters.write(context.runner(), context.rows().partitions(), destination, parts);
        return db -> {
            RowCounts totals = parts.total(db, count);
            if (totals.rejected() > context.spec().maxRejects()) {
                throw context.rejects().tooMany(db);
            }
            return new PreparedTable(context, totals);
        };
    }
}
