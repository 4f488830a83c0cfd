package io.dbload.job.target.postgres.publish;

import io.dbload.api.status.TargetResult;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.ledger.Parts;
import io.dbload.job.target.postgres.ledger.Totals;
import io.dbload.job.target.postgres.send.Destination;
import io.dbload.job.target.postgres.send.ParallelWriters;
import java.sql.SQLException;
import java.util.Optional;

/** {@code atomic: false}: writers commit to the table itself, and a later attempt writes only the parts that are missing. */
final class InPlaceLoad {
    private InPlaceLoad() {}

    static TargetResult run(Attempt attempt) throws SQLException {
        Parts parts;
        Destination destination;
        try (Db db = attempt.begin()) {
            attempt.lockTable(db);
            if (attempt.table().isEmpty()) {
                attempt.createTable(db);
            }
            Optional<Parts.Cut> begun =
                    Parts.unfinished(db, attempt.fence().ledger(), attempt.run().token());
            if (begun.isPresent() && !begun.get().version().equals(attempt.cut().version())) {
                throw Admission.partlyLoaded(attempt.name(), "its files have changed since");
            }
            parts = Parts.createLasting(db, attempt.fence().ledger(), attempt.cut());
            destination = attempt.destination(db, attempt.name(), attempt.rows(), attempt.mapping(), attempt.rejects());
            attempt.fence().commit(db);
        }
        int count = ParallelWriters.write(attempt.engine(), attempt.rows().rdd(), destination, parts);
        attempt.finishedWriting();
        try (Db db = attempt.begin()) {
            Totals totals = parts.total(db, count);
            if (totals.rejected() > attempt.spec().maxRejects()) {
                throw attempt.rejects().tooMany(db);
            }
            return attempt.commit(db, totals);
        }
    }
}
