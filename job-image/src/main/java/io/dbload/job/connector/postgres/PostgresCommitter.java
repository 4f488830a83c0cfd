package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.SessionPool;
import io.dbload.job.connector.postgres.copy.SchemaCopy;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.publish.Publisher;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.TableDescriptor;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Collectors;

/** Holds the lease on the claimed tables of a database, from the claim until their staging tables are dropped. */
final class PostgresCommitter implements Committer {
    private final TaskRunner runner;
    private final StepTimer timer;
    private final PostgresTable first;
    private final Lease lease;
    private final int sharedWriters;
    private final Publisher publisher;
    private final Map<Integer, Claim> claims = new LinkedHashMap<>();
    private final Map<DatabaseCopy, SchemaCopy> schemas = new LinkedHashMap<>();
    private final Map<PostgresTable, TargetResult> published = new LinkedHashMap<>();
    private final SortedMap<Integer, PostgresTable> written = new ConcurrentSkipListMap<>();

    private record Claim(PostgresTable table, Fence fence) {}

    private PostgresCommitter(List<PostgresTable> tables, TaskRunner runner, StepTimer timer) {
        this.runner = runner;
        this.timer = timer;
        this.first = tables.get(0);
        this.sharedWriters = tables.stream()
                .map(table -> table.target().copy())
                .filter(Objects::nonNull)
                .mapToInt(copy -> copy.database().writers())
                .max()
                .orElse(0);
        this.publisher = new Publisher(Math.max(1, sharedWriters));
        this.lease = new Lease(first.server(), first.target().job());
    }

    static PostgresCommitter claim(List<PostgresTable> tables, TaskRunner runner, StepTimer timer) {
        PostgresCommitter committer = new PostgresCommitter(tables, runner, timer);
        try {
            tables.forEach(
                    table -> committer.claims.put(table.target().id(), new Claim(table, table.claim(committer.lease))));
            committer.first.sweep();
            committer.prepareSchemas(tables.stream().map(PostgresTable::target).toList());
            return committer;
        } catch (RuntimeException e) {
            committer.close();
            throw e;
        }
    }

    @Override
    public SinkWriter<PgColumnType> writer(LoadTarget target) {
        Claim claim = claim(target);
        SchemaCopy schema = target.copy() == null || !target.copy().copiesSchema()
                ? null
                : schemas.get(target.copy().database());
        return claim.table().writer(claim.fence(), runner, timer, schema, context -> {
            publisher.write(context);
            written.put(target.id(), claim.table());
        });
    }

    @Override
    public int sharedWriters() {
        return sharedWriters;
    }

    @Override
    public List<RowCounts> prepare() throws SQLException {
        return publisher.prepare(db -> {
            Map<DatabaseCopy, List<LoadTarget>> loaded = DatabaseCopyChecks.byDatabase(
                    written.values().stream().map(PostgresTable::target).toList());
            for (Map.Entry<DatabaseCopy, SchemaCopy> schema : schemas.entrySet()) {
                db.execute("SET CONSTRAINTS ALL IMMEDIATE");
                schema.getValue()
                        .complete(
                                db,
                                loaded.getOrDefault(schema.getKey(), List.of()).stream()
                                        .map(target -> requireNonNull(target.copy())
                                                .table()
                                                .name())
                                        .collect(Collectors.toSet()));
            }
        });
    }

    @Override
    public List<TargetResult> commit() throws SQLException {
        List<TargetResult> results = publisher.commit();
        Iterator<TargetResult> next = results.iterator();
        written.values().forEach(table -> published.put(table, next.next()));
        return results;
    }

    @Override
    public List<TargetResult> recover(List<LoadTarget> targets, LoadException failure) {
        publisher.close();
        List<TargetResult> results = lease.settle(
                failure,
                targets.stream()
                        .map(target -> new Lease.Target(claim(target).fence(), target.name()))
                        .toList());
        for (int i = 0; i < targets.size(); i++) {
            published.put(claim(targets.get(i)).table(), results.get(i));
        }
        return results;
    }

    @Override
    public void afterCommit() {
        List<Map.Entry<PostgresTable, TargetResult>> changed = published.entrySet().stream()
                .filter(table -> table.getKey().needsAnalyze(table.getValue()))
                .sorted(Comparator.comparingLong(table -> -table.getValue().rowsWritten()))
                .toList();
        try (SessionPool pool = new SessionPool(first.server(), Math.max(1, sharedWriters))) {
            pool.forEach(changed, (db, table) -> table.getKey().analyze(db));
        }
    }

    @Override
    public void close() {
        publisher.close();
        lease.close();
        claims.values().forEach(claim -> claim.table().clearBucket());
    }

    /** Types are committed ahead of the tables, because parallel writers need them. */
    private void prepareSchemas(List<LoadTarget> targets) {
        DatabaseCopyChecks.byDatabase(targets).forEach((copy, tables) -> {
            if (copy.copiesSchema()) {
                first.inDatabase(db -> prepareSchema(db, copy, tables)).ifPresent(schema -> schemas.put(copy, schema));
            }
        });
    }

    /** Returns empty for a batch of changes that has nothing to create. */
    private static Optional<SchemaCopy> prepareSchema(Session db, DatabaseCopy copy, List<LoadTarget> tables)
            throws SQLException {
        List<LoadTarget> missing = DatabaseCopyChecks.missing(db, tables);
        boolean evolvesTypes = copy.evolvesTypes() && !copy.source().types().isEmpty();
        List<TableDescriptor> partitioned = tables.stream()
                .filter(target -> target.isMirror() && !missing.contains(target))
                .map(target -> requireNonNull(target.copy()).table())
                .filter(table -> !table.partitions().isEmpty())
                .toList();
        if (copy.followsChanges() && missing.isEmpty() && !evolvesTypes && partitioned.isEmpty()) {
            return Optional.empty();
        }
        SchemaCopy schema = new SchemaCopy(db, copy);
        for (TableDescriptor table : partitioned) {
            schema.addPartitions(db, table);
        }
        if (evolvesTypes) {
            schema.extendEnums(db);
        }
        if (!missing.isEmpty()) {
            DatabaseCopyChecks.prepare(db, schema, missing);
        }
        return Optional.of(schema);
    }

    private Claim claim(LoadTarget target) {
        return requireNonNull(claims.get(target.id()));
    }
}
