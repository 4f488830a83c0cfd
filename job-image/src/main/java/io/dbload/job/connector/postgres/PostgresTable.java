package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.ledger.StateTable;
import io.dbload.job.connector.postgres.publish.LedgerCheck;
import io.dbload.job.connector.postgres.publish.PrivilegeCheck;
import io.dbload.job.connector.postgres.publish.TrialWrite;
import io.dbload.job.connector.postgres.publish.WriteContext;
import io.dbload.job.connector.postgres.schema.Mapper;
import io.dbload.job.connector.postgres.schema.Mapping;
import io.dbload.job.connector.postgres.send.S3Staging;
import io.dbload.job.spark.QueryLineage;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Causes;
import io.dbload.planner.Continuity;
import io.dbload.planner.PublishChoice;
import io.dbload.planner.Recommender;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Verdict;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One target of a load: a table in PostgreSQL. */
final class PostgresTable {
    private static final Logger LOG = LoggerFactory.getLogger(PostgresTable.class);
    private static final long ANALYZE_FROM_ROWS = 10_000;

    private final Job job;
    private final int index;
    private final TargetSpec spec;
    private final RunIdentity run;
    private final PostgresServer server;
    private final @Nullable S3Staging s3;

    /** @param database tells databases apart, by whatever address they are reached */
    record Place(String database, String role, TableName table) {}

    /** @param plan the plan, corrected by what is true now */
    private record Prepared(TableInspection survey, TargetPlan plan) {}

    private interface Question<T> {
        T of(Session db) throws SQLException;
    }

    PostgresTable(Job job, int index, Workspace workspace) {
        this.job = job;
        this.index = index;
        this.spec = job.spec().targets().get(index);
        this.run = RunIdentity.of(job, spec);
        this.server = PostgresServer.of(job, spec.requirePostgres(), workspace);
        this.s3 = spec.requirePostgres().method() == Method.S3_COPY ? S3Staging.of(job, spec, workspace) : null;
    }

    int index() {
        return index;
    }

    TargetSpec spec() {
        return spec;
    }

    String name() {
        return spec.name();
    }

    Place place() {
        return ask(db -> new Place(
                db.text("SELECT (pg_postmaster_start_time(), current_database())::text")
                        .orElseThrow(),
                db.text("SELECT current_user").orElseThrow(),
                ledger(db).table()));
    }

    Optional<Target.Outcome> settled(Input input) {
        return ask(db -> {
            Ledger ledger = ledger(db);
            ledger.checkFormat(db);
            PrivilegeCheck.checkLedger(db, ledger, spec);
            SourceCheckpoint memory = memory(db, ledger);
            Continuity continuity = Continuity.of(
                    QueryLineage.of(job.spec(), spec), memory.sources().keySet());
            Optional<Target.Outcome> outcome = LedgerCheck.settled(db, ledger, run, spec, continuity);
            if (outcome.isEmpty() && !memory.sources().isEmpty() && isEmpty(db, ledger.table())) {
                input.foundEmpty(spec, memory);
            }
            return outcome.or(() -> input.nothingNew(spec, memory).map(Target.Outcome.Skipped::new));
        });
    }

    Optional<Instant> previousTick() {
        return ask(db -> Verdict.previousTick(run, ledger(db).history(db, run)));
    }

    Target.Inspected inspect(boolean together) {
        return ask(db -> {
            TableInspection survey = TableInspection.of(db, ledger(db), spec, together, true);
            // Until there is a plan, only what even the plainest way of writing needs.
            PublishChoice plainest =
                    PublishChoice.of(spec, spec.requirePostgres().methodOrDefault(), survey.facts(), false, 0, 1);
            PrivilegeCheck.check(db, survey.ledger(), spec, survey.table(), plainest.publish());
            return new Target.Inspected(survey.facts(), memory(db, survey.ledger()));
        });
    }

    /** Fails for what can be known without Spark, and before the ledger is touched. */
    void check(Input input, Plan plan, boolean together) {
        ask(db -> prepare(db, plan, together));
        input.check(spec);
    }

    Lease claim() {
        try (Session db = server.connect()) {
            return Lease.claim(server, db, db.transaction(() -> ledger(db)), job);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }

    /** Empty if the rows are found unchanged. */
    Optional<WriteContext> attempt(
            Fence fence, Input input, SparkRunner engine, Plan plan, boolean together, StepTimer stopwatch) {
        Prepared prepared = ask(db -> prepare(db, plan, together));
        Optional<Table> table = prepared.survey().table();
        boolean makesColumns = table.isEmpty()
                || spec.schemaPolicy() == SchemaPolicy.EVOLVE
                || spec.orderBy() != null
                || spec.deleteWhen() != null;
        Source.ReadOptions options = new Source.ReadOptions(
                prepared.plan().partitions(),
                makesColumns,
                spec.requirePostgres().atomicOrDefault());
        return input.read(spec, ask(db -> memory(db, fence.ledger())), engine, options)
                .map(feed -> {
                    Rows read = feed.rows().fields().isEmpty() && table.isPresent()
                            ? Mapper.withColumnsFor(table.get(), spec, feed.rows())
                            : feed.rows();
                    Rows rows = spec.metadataColumnsOrDefault()
                            ? MetadataColumns.add(read, job.runId(), Instant.now())
                            : read;
                    Mapping mapping =
                            ask(db -> Mapper.map(db, spec, rows, fence.ledger().table(), table));
                    stopwatch.finished(Report.Step.STARTUP);
                    return new WriteContext(
                            spec,
                            prepared.plan(),
                            run,
                            server,
                            fence,
                            table,
                            input,
                            rows,
                            feed.memory(),
                            mapping,
                            engine,
                            stopwatch,
                            s3);
                });
    }

    /** Writes rows into a table that is never published, and times that. The lease drops it. */
    TrialWrite.Result trial(Input input, SparkRunner engine, Plan plan) {
        try (Lease lease = claim()) {
            return TrialWrite.run(attempt(lease.fence(), input, engine, plan, false, new StepTimer(Instant.now()))
                    .orElseThrow());
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        } finally {
            clearBucket(plan);
        }
    }

    /** The first queries on a table that has changed this much would be planned from stale statistics. */
    void analyze(Target.Outcome outcome) {
        if (outcome instanceof Target.Outcome.Written written
                && (written.result().rowsWritten() >= ANALYZE_FROM_ROWS
                        || written.result().publish() == Publish.SHADOW)) {
            try (Session db = server.connect()) {
                db.inTransaction(() ->
                        db.execute("ANALYZE (SKIP_LOCKED) " + ledger(db).table().sql()));
            } catch (SQLException | LoadException e) {
                LOG.warn("The rows are published, but {} could not be analyzed: {}", name(), Causes.describe(e));
            }
        }
    }

    void clearBucket(Plan plan) {
        if (s3 != null && plan.targets().get(index).method() == Method.S3_COPY) {
            s3.clear();
        }
    }

    private Prepared prepare(Session db, Plan plan, boolean together) throws SQLException {
        TargetPlan planned = plan.targets().get(index);
        boolean bulk = Boolean.TRUE.equals(planned.bulk());
        TableInspection survey = TableInspection.of(db, ledger(db), spec, together, bulk);
        if (planned.method() == Method.S3_COPY && survey.facts().s3CopyRefusal() != null) {
            throw new LoadException(
                            ErrorCode.COPY_REFUSED,
                            "s3Copy cannot be used: " + survey.facts().s3CopyRefusal() + ".")
                    .in(name());
        }
        int partitions = spec.requirePostgres().partitions() != null
                ? planned.partitions()
                : Math.min(
                        planned.partitions(),
                        Recommender.writersWithin(survey.facts().freeConnections()));
        Publish publish = PublishChoice.of(spec, planned.method(), survey.facts(), bulk, plan.executors(), partitions)
                .publish();
        if (publish == Publish.IN_PLACE) {
            partitions = PartMarkers.unfinished(db, survey.ledger(), run.token())
                    .map(PartMarkers.Cut::partitions)
                    .orElse(partitions);
        }
        PrivilegeCheck.check(db, survey.ledger(), spec, survey.table(), publish);
        return new Prepared(
                survey,
                new TargetPlan(
                        planned.name(),
                        planned.method(),
                        planned.batchSize(),
                        partitions,
                        planned.bulk(),
                        publish,
                        null));
    }

    private SourceCheckpoint memory(Session db, Ledger ledger) throws SQLException {
        return ledger.memory(db).readFrom(name -> ask(own -> new StateTable(ledger).open(own, name)));
    }

    /** False also where the role cannot tell, or would have to wait. */
    private static boolean isEmpty(Session db, TableName table) throws SQLException {
        AtomicBoolean empty = new AtomicBoolean();
        db.attempt(() -> db.unlessLocked(() -> empty.set(db.holds(
                "SELECT NOT row_security_active(?::text) AND NOT EXISTS (SELECT FROM " + table.sql() + ")",
                table.sql()))));
        return empty.get();
    }

    private Ledger ledger(Session db) throws SQLException {
        TableName name = TableName.resolve(db, spec.requirePostgres().table());
        String schema =
                Sql.clip(requireNonNullElse(spec.requirePostgres().controlSchema(), name.schema()), Sql.NAME_BYTES);
        return new Ledger(schema, job.namespace(), job.name(), name);
    }

    private <T> T ask(Question<T> question) {
        try (Session db = server.connect()) {
            return db.transaction(() -> question.of(db));
        } catch (SQLException e) {
            throw SqlErrors.of(e).in(name());
        }
    }
}
