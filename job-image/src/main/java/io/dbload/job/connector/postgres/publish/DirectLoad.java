package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.send.BatchWriter;
import io.dbload.job.connector.postgres.send.SharedWriters;
import io.dbload.job.connector.postgres.send.WriterConfig;
import java.sql.SQLException;
import java.util.List;

/**
 * Loads through one connection that parallel encoders feed. A single transaction writes both the table and the ledger.
 */
final class DirectLoad {
    private DirectLoad() {}

    /** Writes the rows. The session must be in the publishing transaction. */
    static PreparedTable.Preparation write(Session db, WriteContext context) throws SQLException {
        context.lockTable(db);
        if (context.table().isEmpty()) {
            context.createTable(db);
        }
        WriterConfig destination =
                context.destination(db, context.name(), context.rows(), context.mapping(), context.rejects());
        try (BatchWriter writer = new BatchWriter(db, destination)) {
            SharedWriters.write(context.runner(), context.rows().partitions(), destination, List.of(writer));
            PreparedTable written = new PreparedTable(context, writer.totals());
            return same -> written;
        }
    }
}
