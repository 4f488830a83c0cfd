package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.RowLayout;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Sends rows as a plain JDBC batch, with one INSERT for each row and every value as text for the server to parse. */
final class RowSender implements Sender {
    private final Connection connection;
    private final String sql;

    RowSender(Session db, TableName table, RowLayout layout) {
        connection = db.connection();
        String parameters =
                String.join(", ", Collections.nCopies(layout.columns().size(), "?"));
        sql = "INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE VALUES (%s)"
                .formatted(table.sql(), layout.columnList(), parameters);
    }

    @Override
    public long send(Batch batch, int from, int to) throws SQLException {
        try (PreparedStatement insert = connection.prepareStatement(sql)) {
            for (int row = from; row < to; row++) {
                List<@Nullable String> texts = batch.texts(row);
                for (int i = 0; i < texts.size(); i++) {
                    insert.setObject(i + 1, texts.get(i), Types.OTHER);
                }
                insert.addBatch();
            }
            // With reWriteBatchedInserts, the driver returns no counts.
            return LongStream.of(insert.executeLargeBatch())
                    .map(count -> count == Statement.SUCCESS_NO_INFO ? 1 : count)
                    .sum();
        }
    }
}
