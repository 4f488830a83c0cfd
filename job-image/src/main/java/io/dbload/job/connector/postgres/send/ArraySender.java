package io.dbload.job.connector.postgres.send;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.encode.Batch;
import io.dbload.job.connector.postgres.encode.Buffer;
import io.dbload.job.connector.postgres.encode.RowLayout;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * Sends a batch as one INSERT with a binary array for each column, so the number of parameters does not depend on the
 * number of rows.
 */
final class ArraySender implements Sender {
    private final Connection connection;
    private final List<ArrayParameter> arrays = new ArrayList<>();
    private final String sql;

    ArraySender(Session db, TableName table, RowLayout layout) throws SQLException {
        connection = db.connection();

        List<String> values = new ArrayList<>();
        for (RowLayout.MappedColumn mapped : layout.columns()) {
            arrays.add(ArrayParameter.of(db, mapped));
            values.add(unnest(mapped.column().type()));
        }
        sql = "INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s"
                .formatted(table.sql(), layout.columnList(), String.join(", ", values));
    }

    /**
     * Returns the expression that unpacks an array. The cast from text to regclass accepts only names, while the type's
     * input function also accepts "-" and numbers.
     */
    private static String unnest(PgType type) {
        return type.builtIn().equals("regclass")
                ? "pg_catalog.regclassin(unnest(?)::cstring)"
                : "unnest(?)::" + type.unmodified();
    }

    @Override
    public long send(Batch batch, int from, int to) throws SQLException {
        arrays.forEach(array -> array.start(to - from));
        Buffer data = batch.data();
        for (int row = from; row < to; row++) {
            int position = batch.start(row) + 2;
            for (ArrayParameter array : arrays) {
                position = array.add(data, position);
            }
        }
        try (PreparedStatement insert = connection.prepareStatement(sql)) {
            for (int i = 0; i < arrays.size(); i++) {
                insert.setObject(i + 1, arrays.get(i));
            }
            return insert.executeLargeUpdate();
        }
    }
}
