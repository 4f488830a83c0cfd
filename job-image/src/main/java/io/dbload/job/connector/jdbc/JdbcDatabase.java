package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TablesSpec;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.connector.jdbc.schema.Catalog;
import io.dbload.job.connector.jdbc.schema.TableSelection;
import io.dbload.job.spi.LocalHandle;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The tables that a source selects from PostgreSQL, MariaDB, MySQL or SQLite. */
public final class JdbcDatabase implements SourceDatabase {
    /** Fewer rows than this are not worth holding back MariaDB's commits. */
    private static final long ROWS_FOR_SEVERAL_READERS = 100_000;

    /** A reader on an executor would otherwise wait for ever behind an ALTER TABLE that waits for the load. */
    private static final String READER_LOCK_TIMEOUT = "SET LOCAL lock_timeout = '60s'";

    private final Job job;
    private final ConnectionFactory factory;
    private final Dialect dialect;
    private final @Nullable String snapshot;
    private final String defaultSchema;
    private final TableSelection selection;
    private final DatabaseDescriptor descriptor;
    private final Map<QualifiedName, PostgresDialect.Traits> traits;
    private @Nullable SnapshotConnections connections;
    private @Nullable LocalHandle<SnapshotConnections> handle;

    private JdbcDatabase(
            Job job, ConnectionFactory factory, TablesSpec patterns, @Nullable String snapshot, Connection first)
            throws SQLException {
        this.job = job;
        this.factory = factory;
        this.dialect = factory.dialect();
        this.snapshot = snapshot;
        Catalog catalog = dialect.catalog(first);
        this.defaultSchema = catalog.defaultSchema();
        this.selection = new TableSelection(patterns, catalog.tables(), defaultSchema);
        this.descriptor = catalog.describe(selection.tables(), selection::includes);
        dialect.verifySnapshot(first);
        this.traits = dialect instanceof PostgresDialect postgres ? postgres.traits(first) : Map.of();

        // MariaDB's snapshot is taken only by a load that reads, because taking it stops commits for a moment.
        if (dialect instanceof MariaDialect) {
            ConnectionFactory.drop(first);
        } else {
            hold(new SnapshotConnections(List.of(first), snapshot == null ? null : this::joinSnapshot));
        }
    }

    public static SourceDatabase open(Job job, SourceSpec source, Workspace workspace, SharedSnapshots snapshots) {
        JdbcSpec spec = requireNonNull(source.jdbc());
        ConnectionFactory factory = ConnectionFactory.of(job, source.nameOrDefault(), spec, workspace);
        try {
            return open(
                    job,
                    factory,
                    requireNonNull(spec.tables()),
                    snapshots.of(factory).orElse(null));
        } catch (SQLException e) {
            throw factory.failure(e);
        }
    }

    /** @param snapshot one that another connection has exported, or null for one that only a single reader can use */
    public static SourceDatabase open(
            Job job, ConnectionFactory factory, TablesSpec patterns, @Nullable String snapshot) {
        Connection first = null;
        try {
            first = factory.connect(snapshot);
            if (factory.dialect() instanceof SqliteDialect) {
                first.setAutoCommit(false);
            }
            JdbcDatabase database = new JdbcDatabase(job, factory, patterns, snapshot, first);
            first = null;
            return database;
        } catch (SQLException e) {
            throw factory.failure(e);
        } finally {
            if (first != null) {
                ConnectionFactory.drop(first);
            }
        }
    }

    @Override
    public DatabaseDescriptor descriptor() {
        return descriptor;
    }

    @Override
    public String defaultSchema() {
        return defaultSchema;
    }

    @Override
    public boolean sharesSnapshot() {
        return snapshot != null;
    }

    @Override
    public List<String> warnings() {
        return selection.warnings();
    }

    @Override
    public Source open(TableDescriptor table, SourceSpec spec) {
        return new TableSource(
                table, spec, traits.getOrDefault(table.name(), new PostgresDialect.Traits(false, false)));
    }

    @Override
    public void close() {
        if (connections != null) {
            connections.close();
            requireNonNull(handle).close();
        }
    }

    private Connection joinSnapshot() throws SQLException {
        Connection connection = factory.connect(snapshot);
        Dialect.execute(connection, READER_LOCK_TIMEOUT);
        return connection;
    }

    private void hold(SnapshotConnections opened) {
        connections = opened;
        handle = new LocalHandle<>(opened);
    }

    private SnapshotConnections connections() throws SQLException {
        if (connections == null) {
            long rows = descriptor.tables().stream()
                    .mapToLong(table -> table.size().rows())
                    .sum();
            int writers = requireNonNull(job.plan()).targets().stream()
                    .mapToInt(TargetPlan::partitions)
                    .max()
                    .orElseThrow();
            int readers = rows < ROWS_FOR_SEVERAL_READERS
                    ? 1
                    : Math.min(writers, 2 * Runtime.getRuntime().availableProcessors());
            hold(new SnapshotConnections(MariaSnapshot.open(factory, readers), null));
        }
        return requireNonNull(connections);
    }

    /** One of the tables. It holds nothing of its own. */
    private final class TableSource implements Source {
        private final TableDescriptor table;
        private final SourceSpec source;
        private final PostgresDialect.Traits traits;

        TableSource(TableDescriptor table, SourceSpec source, PostgresDialect.Traits traits) {
            this.table = table;
            this.source = source;
            this.traits = traits;
        }

        @Override
        public SourceFacts inspect(Scope scope) {
            return new SourceFacts(table.size().rows(), table.size().bytes(), null, "the table " + table.name());
        }

        @Override
        public Optional<List<Listed>> list() {
            return Optional.empty();
        }

        @Override
        public Optional<String> hiddenRows() {
            return traits.rowSecurity()
                    ? Optional.of("Row-level security may hide rows of " + table.name() + " from its role.")
                    : Optional.empty();
        }

        @Override
        public Rows read(TaskRunner runner, ReadOptions options, Scope scope) {
            runner.start();
            try {
                SnapshotConnections pool = connections();
                Connection connection = pool.take(table.name().sql());
                try {
                    SourceQuery all = SourceQuery.of(connection, dialect, source, scope.since());
                    // The tables that inherit from this one are copied by themselves.
                    SourceQuery own = traits.hasHeirs()
                            ? all.restrictedTo(SqlFragment.of(
                                    "tableoid = ?::regclass", table.name().sql()))
                            : all;
                    return JdbcSplit.rowsOf(
                            connection,
                            factory,
                            source,
                            own,
                            Math.min(options.partitions(), pool.limit()),
                            snapshot,
                            runner.isDistributed() ? null : handle);
                } finally {
                    pool.giveBack(connection);
                }
            } catch (SQLException e) {
                throw factory.failure(e);
            }
        }

        @Override
        public boolean appliesWhere() {
            return true;
        }

        @Override
        public void finishReading() {}
    }
}
