package io.dbload.job.connector.postgres.publish;

import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.send.ParallelWriters;
import io.dbload.job.connector.postgres.send.WriterConfig;
import io.dbload.job.spi.RowCounts;
import java.sql.SQLException;
import java.util.Optional;

/** {@code atomic: false}: writers commit to the table itself, and a later attempt writes only the parts that are missing. */
final class InPlaceLoad {
    private InPlaceLoad() {}

    static TargetResult run(WriteContext attempt) throws SQLException {
        PartMarkers parts;
        WriterConfig destination;
        try (Session db = attempt.begin()) {
            attempt.lockTable(db);
            if (attempt.table().isEmpty()) {
                attempt.createTable(db);
            }
            Optional<PartMarkers.Cut> begun = PartMarkers.unfinished(
                    db, attempt.fence().ledger(), attempt.run().token());
            if (begun.isPresent() && !begun.get().version().equals(attempt.cut().version())) {
                throw LedgerCheck.partlyLoaded(attempt.name(), "its files have changed since");
            }
            parts = PartMarkers.createLasting(db, attempt.fence().ledger(), attempt.cut());
            destination = attempt.destination(db, attempt.name(), attempt.rows(), attempt.mapping(), attempt.rejects());
            attempt.fence().commit(db);
        }
        int count = ParallelWriters.write(attempt.engine(), attempt.rows().rdd(), destination, parts);
        attempt.finishedWriting();
        try (Session db = attempt.begin()) {
            RowCounts totals = parts.total(db, count);
            if (totals.rejected() > attempt.spec().maxRejects()) {
                throw attempt.rejects().tooMany(db);
            }
            return attempt.commit(db, totals);
        }
    }
}
