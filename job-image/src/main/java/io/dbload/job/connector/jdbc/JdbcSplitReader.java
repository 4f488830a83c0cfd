package io.dbload.job.connector.jdbc;

import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SplitReader;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.NoSuchElementException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** Reads the rows of a split, and then drops its connection or gives it back. The query runs when the first row is asked for. */
class JdbcSplitReader implements SplitReader<SourceRow> {
    private final Connection connection;

    private final JdbcSplit split;
    private final JdbcColumn[] columns;
    private final InternalRow values;
    private final SourceRow row = new SourceRow();
    private final @Nullable SnapshotConnections pool;
    private @Nullable PreparedStatement statement;
    private @Nullable ResultSet result;
    private boolean closed;
    private boolean fetched;
    private boolean ended;
    private long count;

    JdbcSplitReader(JdbcSplit split, Connection connection) {
        this.split = split;
        this.connection = connection;
        this.pool = split.pool() == null ? null : split.pool().get();
        this.columns = split.columns().toArray(JdbcColumn[]::new);
        this.values = new GenericInternalRow(columns.length);
    }

    @Override
    public final boolean hasNext() {
        if (!fetched && !ended) {
            try {
                fetched = fetch();
                ended = !fetched;
            } catch (SQLException e) {
                throw split.connectionFactory().failure(e);
            }
        }
        return fetched;
    }

    @Override
    public final SourceRow next() {
        if (!hasNext()) {
            throw new NoSuchElementException();
        }
        fetched = false;
        return row.set(values, Origins.of(split.index(), ++count));
    }

    @Override
    public final void close() {
        if (pool == null) {
            ConnectionFactory.drop(connection);
        } else if (!closed) {
            closed = true;
            closeStatement();
            pool.giveBack(connection);
        }
    }

    protected final boolean hasStarted() {
        return result != null;
    }

    protected SqlFragment adapt(SqlFragment query) {
        return query;
    }

    protected ResultSet execute(PreparedStatement statement) throws SQLException {
        return statement.executeQuery();
    }

    protected @Nullable Object read(JdbcColumn column, ResultSet current, int index) throws SQLException {
        return column.read(current, index);
    }

    private boolean fetch() throws SQLException {
        if (result == null) {
            statement = adapt(split.query()).prepare(connection);
            statement.setFetchSize(split.fetchSize());
            result = execute(statement);
            // The tables of a pool were verified once, when they were locked.
            if (pool == null) {
                split.connectionFactory().dialect().verifySnapshot(connection);
            }
        }
        if (!result.next()) {
            return false;
        }
        for (int i = 0; i < columns.length; i++) {
            values.update(i, read(columns[i], result, i + 1));
        }
        return true;
    }

    /** If that fails, the connection is dropped, and its next reader fails instead of reading outside the snapshot. */
    private void closeStatement() {
        try {
            if (statement != null) {
                statement.close();
            }
        } catch (SQLException e) {
            ConnectionFactory.drop(connection);
        }
    }
}
