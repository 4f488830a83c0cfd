package io.dbload.job.target.postgres.publish;

import io.dbload.api.status.TargetResult;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.send.BatchWriter;
import io.dbload.job.target.postgres.send.Destination;
import io.dbload.job.target.postgres.send.SharedWriters;
import java.sql.SQLException;
import java.util.List;

/** Parallel encoders feed one connection, whose one transaction writes the table and the ledger. */
final class DirectLoad {
    private DirectLoad() {}

    static TargetResult run(Attempt attempt) throws SQLException {
        try (Db db = attempt.begin()) {
            attempt.lockTable(db);
            if (attempt.table().isEmpty()) {
                attempt.createTable(db);
            }
            Destination destination =
                    attempt.destination(db, attempt.name(), attempt.rows(), attempt.mapping(), attempt.rejects());
            try (BatchWriter writer = new BatchWriter(db, destination)) {
                SharedWriters.write(attempt.engine(), attempt.rows().rdd(), destination, List.of(writer));
                attempt.finishedWriting();
                return attempt.commit(db, writer.totals());
            }
        }
    }
}
