package io.dbload.job.connector.postgres.publish;

import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.send.BatchWriter;
import io.dbload.job.connector.postgres.send.SharedWriters;
import io.dbload.job.connector.postgres.send.WriterConfig;
import java.sql.SQLException;
import java.util.List;

/** Parallel encoders feed one connection, whose one transaction writes the table and the ledger. */
final class DirectLoad {
    private DirectLoad() {}

    static TargetResult run(WriteContext attempt) throws SQLException {
        try (Session db = attempt.begin()) {
            attempt.lockTable(db);
            if (attempt.table().isEmpty()) {
                attempt.createTable(db);
            }
            WriterConfig destination =
                    attempt.destination(db, attempt.name(), attempt.rows(), attempt.mapping(), attempt.rejects());
            try (BatchWriter writer = new BatchWriter(db, destination)) {
                SharedWriters.write(attempt.engine(), attempt.rows().rdd(), destination, List.of(writer));
                attempt.finishedWriting();
                return attempt.commit(db, writer.totals());
            }
        }
    }
}
