package io.dbload.job.connector.jdbc;

import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** Streams the rows of one split, in the snapshot that all readers share if the database has such. */
record JdbcSplit(ConnectionFactory login, @Nullable String snapshot, List<JdbcColumn> columns, int fetchSize)
        implements Serializable {
    Iterator<SourceRow> read(int split, SqlFragment query) {
        try {
            Connection connection = login.connect(snapshot);
            TaskContext.get()
                    .addTaskCompletionListener((TaskCompletionListener) ended -> ConnectionFactory.drop(connection));
            PreparedStatement statement = query.prepare(connection);
            statement.setFetchSize(fetchSize);
            ResultSet result = statement.executeQuery();
            login.dialect().verifySnapshot(connection);
            InternalRow values = new GenericInternalRow(columns.size());
            SourceRow row = new SourceRow();
            AtomicLong count = new AtomicLong();
            return Iterators.untilNull(
                    () -> next(result, values) ? row.set(values, Origins.of(split, count.incrementAndGet())) : null);
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    private boolean next(ResultSet result, InternalRow values) {
        try {
            if (!result.next()) {
                return false;
            }
            for (int i = 0; i < columns.size(); i++) {
                values.update(i, columns.get(i).read(result, i + 1));
            }
            return true;
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }
}
