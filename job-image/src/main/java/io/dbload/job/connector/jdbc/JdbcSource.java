package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** A table or a query in a database, read by several connections at once. */
public final class JdbcSource implements Source {
    private static final int DEFAULT_FETCH_SIZE = 2000;

    private final SourceSpec source;
    private final JdbcSpec spec;
    private final ConnectionFactory login;
    private final Dialect dialect;
    private final SharedSnapshots snapshots;
    /** Their locks keep the tables from being dropped or truncated while they are read. */
    private final List<Connection> held = new ArrayList<>();

    public JdbcSource(Job job, SourceSpec source, Workspace workspace, SharedSnapshots snapshots) {
        this.snapshots = snapshots;
        this.source = source;
        this.spec = requireNonNull(source.jdbc());
        this.login = ConnectionFactory.of(job, source.nameOrDefault(), spec, workspace);
        this.dialect = login.dialect();
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        try (Connection connection = login.connect(null)) {
            SourceQuery selection = SourceQuery.of(connection, dialect, source, scope.since());
            return new SourceFacts(
                    dialect.estimateRows(connection, selection),
                    null,
                    null,
                    spec.table() == null ? "its query" : "the table " + spec.table());
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Optional<List<Listed>> list() {
        try (Connection connection = login.connect(null)) {
            SourceQuery.of(connection, dialect, source, null);
            return Optional.empty();
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Optional<String> hiddenRows() {
        try (Connection connection = login.connect(null)) {
            return dialect.rowSecurity(connection, source)
                    .map(said -> "Row-level security may hide rows of %s from its role (%s)."
                            .formatted(source.nameOrDefault(), said));
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, Source.ReadOptions options, Scope scope) {
        runner.start(); // No snapshot is to be held while executors start.
        try {
            String snapshot = snapshots.of(login).orElse(null);
            Connection connection = login.connect(snapshot);
            held.add(connection);
            SourceQuery selection = SourceQuery.of(connection, dialect, source, scope.since());
            List<SqlFragment> splits = SplitPlanner.of(
                    connection, dialect, spec, selection, requireNonNullElse(spec.partitions(), options.partitions()));
            int fetchSize = requireNonNullElse(spec.fetchSize(), DEFAULT_FETCH_SIZE);
            Partitions<SourceRow> rows = Partitions.ofSplits(IntStream.range(0, splits.size())
                    .mapToObj(i -> new JdbcSplit(
                            login, snapshot, selection.columns(), fetchSize, i, selection.query(splits.get(i))))
                    .toList());
            List<Field> fields =
                    selection.columns().stream().map(JdbcColumn::field).toList();
            return new Rows(
                    fields,
                    rows,
                    Origins.numbered(requireNonNullElse(spec.table(), source.nameOrDefault()), splits.size()),
                    true,
                    "");
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public boolean appliesWhere() {
        return true;
    }

    /** The snapshot stays, for the sources that only later targets read. */
    @Override
    public void finishReading() {
        held.forEach(ConnectionFactory::drop);
        held.clear();
    }

    @Override
    public void close() {
        finishReading();
        snapshots.release();
    }
}
