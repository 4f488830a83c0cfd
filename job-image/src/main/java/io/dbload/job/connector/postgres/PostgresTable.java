package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.copy.CopiedTable;
import io.dbload.job.connector.postgres.copy.SchemaCopy;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.ledger.StateTable;
import io.dbload.job.connector.postgres.publish.LedgerCheck;
import io.dbload.job.connector.postgres.publish.PrivilegeCheck;
import io.dbload.job.connector.postgres.publish.WriteContext;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.connector.postgres.send.S3Staging;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.WriteRequest;
import io.dbload.job.util.Causes;
import io.dbload.planner.PublishChoice;
import io.dbload.planner.Recommender;
import io.dbload.planner.Verdict;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One target of a load: a table in PostgreSQL. Each question is asked in a transaction of its own. */
final class PostgresTable {
    private static final Logger LOG = LoggerFactory.getLogger(PostgresTable.class);
    private static final long ANALYZE_FROM_ROWS = 10_000;

    private final LoadTarget target;
    private final TargetSpec spec;
    private final Company company;
    private final PostgresServer server;
    private final CatalogConnection catalog;
    private final @Nullable S3Staging s3;
    private @Nullable Ledger resolved;

    /** @param database tells databases apart, by whatever address they are reached */
    record Place(String database, String role, TableName table) {}

    /** Writes the mapped rows. */
    interface WriteAction {
        void accept(WriteContext context) throws SQLException;
    }

    /** @param plan the plan, corrected by what is true now */
    private record CurrentPlan(Optional<Table> table, TargetPlan plan) {}

    /** Whether the load has other targets in this table's database, and in others. */
    record Company(boolean otherTables, boolean otherDatabases) {
        static final Company NONE = new Company(false, false);
    }

    PostgresTable(LoadTarget target, Company company, Workspace workspace, CatalogConnection catalog) {
        this.catalog = catalog;
        this.target = target;
        this.spec = target.spec();
        this.company = company;
        this.server = PostgresServer.of(target.job(), spec.requirePostgres(), workspace);
        this.s3 =
                spec.requirePostgres().method() == Method.S3_COPY ? S3Staging.of(target.job(), spec, workspace) : null;
    }

    LoadTarget target() {
        return target;
    }

    PostgresServer server() {
        return server;
    }

    Place place() {
        return query(db -> new Place(
                db.text(ServerAddress.POSTGRES_IDENTITY).orElseThrow(),
                db.text("SELECT current_user").orElseThrow(),
                ledger(db).table()));
    }

    LedgerState readLedger() {
        return query(db -> {
            Ledger ledger = ledger(db);
            ledger.checkFormat(db);
            catalog.once(
                    List.of(ledger.schema(), ledger.table().schema(), spec.maxRejects() > 0),
                    () -> PrivilegeCheck.checkLedger(db, ledger, spec));
            SourceCheckpoint checkpoint =
                    ledger.readCheckpoint(db).readFrom(name -> query(own -> new StateTable(ledger).open(own, name)));
            List<Verdict.Past> history = ledger.history(db, target.run());
            Optional<TargetResult> result = history.isEmpty()
                    ? Optional.empty()
                    : ledger.resultOf(db, target.job().commitId(), spec.name());
            return new LedgerState(
                    ledger.table().toString(),
                    ledger.table().exists(db),
                    history,
                    history.isEmpty() || target.job().tick() == null || ledger.hasAllTicks(db),
                    result,
                    checkpoint);
        });
    }

    void checkMayLoad() {
        query(db -> {
            LedgerCheck.checkMayLoad(db, ledger(db), target.run(), spec);
            return true;
        });
    }

    /** Returns false also where the role cannot tell, or would have to wait. */
    boolean isEmpty() {
        return query(db -> {
            String table = ledger(db).table().sql();
            AtomicBoolean empty = new AtomicBoolean();
            db.withSavepoint(() -> db.unlessLocked(() -> empty.set(db.queryBoolean(
                    "SELECT NOT row_security_active(?::text) AND NOT EXISTS (SELECT FROM " + table + ")", table))));
            return empty.get();
        });
    }

    TargetFacts inspect() {
        return query(db -> {
            TableInspection inspection = TableInspection.of(db, ledger(db), target, company.otherTables(), true);
            // Until there is a plan, only the privileges that even the plainest way of writing needs are checked.
            PublishChoice plainest =
                    PublishChoice.of(spec, spec.requirePostgres().methodOrDefault(), inspection.facts(), false, 0, 1);
            PrivilegeCheck.check(db, inspection.ledger(), target, inspection.table(), plainest.publish());
            return inspection.facts();
        });
    }

    void validate() {
        query(this::currentPlan);
    }

    PostgresPreview preview() {
        return new PostgresPreview(spec, new PostgresPreview.Queries() {
            @Override
            public <T> T run(CatalogConnection.Use<T> use) {
                return query(use);
            }
        });
    }

    DatasetName datasetName() {
        TableName table = requireNonNull(resolved).table();
        return server.address().datasetName(table.schema() + "." + table.name());
    }

    Fence claim(Lease lease) {
        try {
            return catalog.use(
                    server, db -> lease.claim(db, resolved != null ? resolved : db.transaction(() -> ledger(db))));
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }

    void sweep() {
        try {
            catalog.use(server, db -> {
                Lease.sweep(db);
                return true;
            });
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }

    /** Runs a transaction that concerns the table's whole database. */
    <T> T inDatabase(CatalogConnection.Use<T> use) {
        try {
            return catalog.use(server, db -> db.transaction(() -> use.on(db)));
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }

    /** @param schema defines the table if it is missing, or is null if the rows do */
    SinkWriter<PgColumnType> writer(
            Fence fence, TaskRunner runner, StepTimer timer, @Nullable SchemaCopy schema, WriteAction action) {
        CurrentPlan current = query(this::currentPlan);
        return new SinkWriter<>() {
            @Override
            public Source.ReadOptions readOptions() {
                boolean makesColumns = current.table().isEmpty()
                        || spec.schemaPolicy() == SchemaPolicy.EVOLVE
                        || spec.orderBy() != null
                        || spec.deleteWhen() != null;
                return new Source.ReadOptions(
                        current.plan().partitions(),
                        makesColumns,
                        spec.requirePostgres().atomicOrDefault());
            }

            @Override
            public PostgresSchema schema(List<Field> fields) {
                // Only a new column needs the source's type, and a copied table gets that from its definition.
                List<Field> typed = target.copy() == null
                                || spec.schemaPolicy() == SchemaPolicy.EVOLVE
                                || (schema == null && current.table().isEmpty())
                        ? fields
                        : fields.stream()
                                .map(field -> field.withDeclared(null, null))
                                .toList();
                return query(db -> new PostgresSchema(
                        db,
                        spec,
                        typed,
                        fence.ledger().table(),
                        current.table(),
                        target.copy() != null && current.plan().publish() == Publish.STAGING));
            }

            @Override
            public void write(WriteRequest<PgColumnType> request) throws SQLException {
                CopiedTable copied = schema == null || current.table().isPresent()
                        ? null
                        : query(db -> schema.define(
                                db,
                                requireNonNull(target.copy()).table(),
                                fence.table(fence.ledger().table().schema(), "copy"),
                                spec.requirePostgres().columnTypesOrDefault()));
                if (target.copy() == null) {
                    catalog.close(); // The writers may need every connection that the role is allowed.
                }
                action.accept(new WriteContext(
                        copied == null
                                ? request
                                : new WriteRequest<>(
                                        target, request.rows(), copied.adapt(request.mapping()), request.checkpoint()),
                        current.plan(),
                        server,
                        fence,
                        current.table(),
                        copied,
                        company.otherDatabases(),
                        runner,
                        timer,
                        s3));
            }
        };
    }

    /** The first queries on a table that has changed this much would otherwise be planned from stale statistics. */
    boolean needsAnalyze(TargetResult result) {
        // Autovacuum keeps up with a table that gets batch after batch.
        boolean laterBatch = requireNonNullElse(target.job().batch(), 1L) > 1;
        return (result.rowsWritten() >= ANALYZE_FROM_ROWS && !laterBatch) || result.publish() == Publish.SHADOW;
    }

    void analyze(Session db) {
        try {
            db.inTransaction(() ->
                    db.execute("ANALYZE (SKIP_LOCKED) " + ledger(db).table().sql()));
        } catch (SQLException | LoadException e) {
            LOG.warn("The rows are published, but {} could not be analyzed: {}", spec.name(), Causes.describe(e));
        }
    }

    void clearBucket() {
        if (s3 != null && target.plan().method() == Method.S3_COPY) {
            s3.clear();
        }
    }

    private CurrentPlan currentPlan(Session db) throws SQLException {
        TargetPlan planned = target.plan();
        boolean bulk = Boolean.TRUE.equals(planned.bulk());
        TableInspection inspection = TableInspection.of(db, ledger(db), target, company.otherTables(), bulk);
        TargetFacts facts = inspection.facts();
        if (planned.method() == Method.S3_COPY && facts.s3CopyRefusal() != null) {
            throw new LoadException(ErrorCode.COPY_REFUSED, "s3Copy cannot be used: " + facts.s3CopyRefusal() + ".");
        }
        int partitions = spec.requirePostgres().partitions() != null
                ? planned.partitions()
                : Math.min(planned.partitions(), Recommender.writersWithin(facts.freeConnections()));
        int executors = requireNonNull(target.job().plan()).executors();
        Publish publish = PublishChoice.of(spec, planned.method(), facts, bulk, executors, partitions)
                .publish();
        if (target.copy() != null && publish == Publish.DIRECT) {
            // The publishing transaction cannot take the rows of several tables at once.
            publish = Publish.SHADOW;
        }
        if (publish == Publish.IN_PLACE) {
            partitions = PartMarkers.unfinished(
                            db, inspection.ledger(), target.run().token())
                    .map(PartMarkers.Cut::partitions)
                    .orElse(partitions);
        }
        PrivilegeCheck.check(db, inspection.ledger(), target, inspection.table(), publish);
        boolean byJdbc = target.copy() != null
                && spec.requirePostgres().methodOrDefault() == Method.AUTO
                && facts.copyRefusal() != null;
        return new CurrentPlan(
                inspection.table(), planned.with(partitions, publish).by(byJdbc ? Method.JDBC : planned.method()));
    }

    /** The name is resolved once, so that all steps of an attempt mean the same table. */
    private synchronized Ledger ledger(Session db) throws SQLException {
        if (resolved == null) {
            TableName name = TableName.resolve(db, spec.requirePostgres().table());
            String schema =
                    Sql.clip(requireNonNullElse(spec.requirePostgres().controlSchema(), name.schema()), Sql.NAME_BYTES);
            resolved = new Ledger(schema, target.job().namespace(), target.job().name(), name);
        }
        return resolved;
    }

    private <T> T query(CatalogConnection.Use<T> query) {
        try {
            return catalog.use(server, db -> db.transaction(() -> query.on(db)));
        } catch (SQLException e) {
            throw SqlErrors.of(e).in(spec.name());
        }
    }
}
