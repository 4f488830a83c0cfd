package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.job.spi.LocalHandle;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One query of a source. It reads in the snapshot that all splits share, if the database has such snapshots.
 *
 * @param pool the connections to borrow one from, or null to open one
 * @param table what the query reads, as it follows FROM
 */
record JdbcSplit(
        ConnectionFactory connectionFactory,
        @Nullable String snapshot,
        @Nullable LocalHandle<SnapshotConnections> pool,
        String table,
        List<JdbcColumn> columns,
        int fetchSize,
        int index,
        SqlFragment query)
        implements Split<SourceRow> {
    private static final int DEFAULT_FETCH_SIZE = 2000;

    /** Divides the rows of a query among splits. */
    static Rows rowsOf(
            Connection connection,
            ConnectionFactory factory,
            SourceSpec source,
            SourceQuery query,
            int partitions,
            @Nullable String snapshot,
            @Nullable LocalHandle<SnapshotConnections> pool)
            throws SQLException {
        JdbcSpec spec = requireNonNull(source.jdbc());
        List<SqlFragment> splits =
                SplitPlanner.of(connection, spec, query, requireNonNullElse(spec.partitions(), partitions));
        int fetchSize = requireNonNullElse(spec.fetchSize(), DEFAULT_FETCH_SIZE);
        return new Rows(
                query.columns().stream().map(JdbcColumn::field).toList(),
                Partitions.ofSplits(IntStream.range(0, splits.size())
                        .mapToObj(i -> new JdbcSplit(
                                factory,
                                snapshot,
                                pool,
                                query.from(),
                                query.columns(),
                                fetchSize,
                                i,
                                query.query(splits.get(i))))
                        .toList()),
                Origins.numbered(requireNonNullElse(spec.table(), source.nameOrDefault()), splits.size()),
                true,
                "");
    }

    @Override
    public SplitReader<SourceRow> open() {
        try {
            Connection connection = pool == null
                    ? connectionFactory.connect(snapshot)
                    : pool.get().take(table);
            return connectionFactory.dialect().reader(this, connection);
        } catch (SQLException e) {
            throw connectionFactory.failure(e);
        }
    }
}
