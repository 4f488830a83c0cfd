package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A table or a query in a database, read by several connections at once. */
public final class JdbcSource implements Source {

    private final SourceSpec source;
    private final JdbcSpec spec;
    private final ConnectionFactory connectionFactory;
    private final Dialect dialect;
    private final SharedSnapshots snapshots;
    /** The connections whose locks keep the tables from being dropped or truncated while they are read. */
    private final List<Connection> lockingConnections = new ArrayList<>();

    public JdbcSource(Job job, SourceSpec source, Workspace workspace, SharedSnapshots snapshots) {
        if (source.hasTables()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    source.nameOrDefault()
                            + " has many tables, so SQL cannot read it. Load it with the target's from field, or add a source for the one table.");
        }
        this.snapshots = snapshots;
        this.source = source;
        this.spec = requireNonNull(source.jdbc());
        this.connectionFactory = ConnectionFactory.of(job, source.nameOrDefault(), spec, workspace);
        this.dialect = connectionFactory.dialect();
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        try (Connection connection = connectionFactory.connect(null)) {
            SourceQuery sourceQuery = SourceQuery.of(connection, dialect, source, scope.since());
            return new SourceFacts(
                    dialect.estimateRows(connection, sourceQuery),
                    null,
                    null,
                    spec.table() == null ? "its query" : "the table " + spec.table());
        } catch (SQLException e) {
            throw connectionFactory.failure(e);
        }
    }

    @Override
    public Optional<List<Listed>> list() {
        try (Connection connection = connectionFactory.connect(null)) {
            SourceQuery.of(connection, dialect, source, null);
            return Optional.empty();
        } catch (SQLException e) {
            throw connectionFactory.failure(e);
        }
    }

    @Override
    public Optional<String> hiddenRows() {
        try (Connection connection = connectionFactory.connect(null)) {
            return dialect.rowSecurity(connection, source)
                    .map(message -> "Row-level security may hide rows of %s from its role (%s)."
                            .formatted(source.nameOrDefault(), message));
        } catch (SQLException e) {
            throw connectionFactory.failure(e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, Source.ReadOptions options, Scope scope) {
        runner.start(); // Executors start first, so that no snapshot is held meanwhile.
        try {
            String snapshot = snapshots.of(connectionFactory).orElse(null);
            Connection connection = connectionFactory.connect(snapshot);
            lockingConnections.add(connection);
            SourceQuery sourceQuery = SourceQuery.of(connection, dialect, source, scope.since());
            return JdbcSplit.rowsOf(
                    connection, connectionFactory, source, sourceQuery, options.partitions(), snapshot, null);
        } catch (SQLException e) {
            throw connectionFactory.failure(e);
        }
    }

    @Override
    public boolean appliesWhere() {
        return true;
    }

    /** Releases the locks. The snapshot stays open for the sources that only later targets read. */
    @Override
    public void finishReading() {
        lockingConnections.forEach(ConnectionFactory::drop);
        lockingConnections.clear();
    }

    @Override
    public void close() {
        finishReading();
    }
}
