package io.dbload.job.connector.postgres.send;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.encode.RowEncoder;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.RejectLog;
import java.io.Serializable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a writer.
 *
 * @param table the target table, or the table that stands in for it until it is published
 * @param routesRows whether triggers may redirect rows to inheriting tables, in which case the server does not count
 *     them
 */
public record WriterConfig(
        PostgresServer server,
        Fence fence,
        TableName table,
        Mode mode,
        RowLayout layout,
        Method method,
        int batchSize,
        RejectLog rejects,
        boolean routesRows,
        @Nullable S3Staging s3)
        implements Serializable {

    Sender sender(Session db) throws SQLException {
        return switch (method) {
            case COPY -> new CopySender(db, table, layout);
            case S3_COPY -> new S3Sender(db, table, layout, requireNonNull(s3));
            case STANDARD -> new RowSender(db, table, layout);
            case JDBC, ASYNC -> new ArraySender(db, table, layout);
            default -> throw new IllegalArgumentException("No method of PostgreSQL: " + method);
        };
    }

    RowEncoder encoder() {
        return new RowEncoder(layout, batchSize, rejects.keepsRows());
    }
}
