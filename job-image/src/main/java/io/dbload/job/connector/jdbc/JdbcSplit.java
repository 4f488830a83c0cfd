package io.dbload.job.connector.jdbc;

import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.util.Iterators;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** One query of a source. It reads in the snapshot that all splits share, if the database has such snapshots. */
record JdbcSplit(
        ConnectionFactory connectionFactory,
        @Nullable String snapshot,
        List<JdbcColumn> columns,
        int fetchSize,
        int index,
        SqlFragment query)
        implements Split<SourceRow> {

    @Override
    public SplitReader<SourceRow> open() {
        Connection connection = null;
        try {
            connection = connectionFactory.connect(snapshot);
            return read(connection);
        } catch (SQLException | RuntimeException e) {
            if (connection != null) {
                ConnectionFactory.drop(connection);
            }
            throw e instanceof SQLException sqlError ? connectionFactory.failure(sqlError) : LoadException.of(e);
        }
    }

    private SplitReader<SourceRow> read(Connection connection) throws SQLException {
        PreparedStatement statement = query.prepare(connection);
        statement.setFetchSize(fetchSize);
        ResultSet result = statement.executeQuery();
        connectionFactory.dialect().verifySnapshot(connection);
        InternalRow values = new GenericInternalRow(columns.size());
        SourceRow row = new SourceRow();
        AtomicLong count = new AtomicLong();
        return SplitReader.of(
                Iterators.untilNull(() ->
                        next(result, values) ? row.set(values, Origins.of(index, count.incrementAndGet())) : null),
                () -> ConnectionFactory.drop(connection));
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
            throw connectionFactory.failure(e);
        }
    }
}
