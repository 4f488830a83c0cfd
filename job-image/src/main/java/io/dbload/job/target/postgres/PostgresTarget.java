package io.dbload.job.target.postgres;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Causes;
import io.dbload.job.core.Engine;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.MetadataColumns;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.Stopwatch;
import io.dbload.job.core.Target;
import io.dbload.job.core.Workspace;
import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.Server;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.ledger.Fence;
import io.dbload.job.target.postgres.ledger.Lease;
import io.dbload.job.target.postgres.ledger.Ledger;
import io.dbload.job.target.postgres.ledger.Parts;
import io.dbload.job.target.postgres.publish.Admission;
import io.dbload.job.target.postgres.publish.Attempt;
import io.dbload.job.target.postgres.publish.Rights;
import io.dbload.job.target.postgres.schema.Mapper;
import io.dbload.job.target.postgres.schema.Mapping;
import io.dbload.job.target.postgres.send.S3Staging;
import io.dbload.planner.PublishChoice;
import io.dbload.planner.Recommender;
import io.dbload.planner.RunIdentity;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A table in PostgreSQL. */
public final class PostgresTarget implements Target {
    private static final Logger LOG = LoggerFactory.getLogger(PostgresTarget.class);
    private static final long ANALYZE_FROM_ROWS = 10_000;

    private final Job job;
    private final TargetSpec spec;
    private final RunIdentity run;
    private final Server server;
    private final @Nullable S3Staging s3;

    public PostgresTarget(Job job, TargetSpec spec, Workspace workspace) {
        this.job = job;
        this.spec = spec;
        this.run = RunIdentity.of(job, spec);
        this.server = Server.of(job, spec.postgres(), workspace);
        this.s3 = spec.postgres().method() == Method.S3_COPY ? S3Staging.of(job, spec, workspace) : null;
    }

    @Override
    public Optional<Report> settled() {
        return ask(db -> {
            Ledger ledger = Survey.ledger(db, job, spec);
            Rights.checkLedger(db, ledger, spec);
            return Admission.settled(db, ledger, run, spec);
        });
    }

    @Override
    public TargetFacts inspect() {
        return ask(db -> {
            Survey survey = Survey.of(db, Survey.ledger(db, job, spec), spec);
            // Until there is a plan, only what even the plainest way of writing needs.
            PublishChoice plainest = PublishChoice.of(spec, spec.postgres().methodOrDefault(), survey.facts(), 0, 1);
            Rights.check(db, survey.ledger(), spec, survey.table(), plainest.publish());
            return survey.facts();
        });
    }

    @Override
    public Report write(Source source, Engine engine, Plan plan, Stopwatch stopwatch) {
        Ledger ledger = ask(db -> prepare(db, plan)).survey().ledger();
        source.check();
        try (Lease lease = claim(ledger)) {
            // Only now is it certain that no earlier attempt can still publish, or change the table.
            Optional<Report> settled = settled();
            if (settled.isPresent()) {
                return settled.get();
            }
            TargetResult result;
            try {
                result = attempt(lease.fence(), ask(db -> prepare(db, plan)), source, engine, stopwatch)
                        .write();
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                result = lease.settle(
                        e instanceof SQLException sql ? SqlErrors.of(sql) : LoadException.of(e), spec.name());
            }
            analyze(ledger.table(), result);
            stopwatch.finished(Report.Step.PUBLISH);
            return new Report.Loaded(List.of(result), engine.executorsUsed(), stopwatch.millis());
        } finally {
            if (s3 != null && plan.target().method() == Method.S3_COPY) {
                s3.clear();
            }
        }
    }

    /** @param plan the plan, corrected by what is true now */
    private record Prepared(Survey survey, TargetPlan plan) {}

    private Prepared prepare(Db db, Plan plan) throws SQLException {
        Survey survey = Survey.of(db, Survey.ledger(db, job, spec), spec);
        TargetPlan planned = plan.target();
        if (planned.method() == Method.S3_COPY && survey.facts().s3CopyRefusal() != null) {
            throw new LoadException(
                    ErrorCode.COPY_REFUSED,
                    "s3Copy cannot be used: " + survey.facts().s3CopyRefusal() + ".");
        }
        int partitions = spec.postgres().partitions() != null
                ? planned.partitions()
                : Math.min(
                        planned.partitions(),
                        Recommender.writersWithin(survey.facts().freeConnections()));
        Publish publish = PublishChoice.of(spec, planned.method(), survey.facts(), plan.executors(), partitions)
                .publish();
        if (publish == Publish.IN_PLACE) {
            partitions = Parts.unfinished(db, survey.ledger(), run.token())
                    .map(Parts.Cut::partitions)
                    .orElse(partitions);
        }
        Rights.check(db, survey.ledger(), spec, survey.table(), publish);
        return new Prepared(
                survey, new TargetPlan(planned.name(), planned.method(), planned.batchSize(), partitions, publish));
    }

    private Attempt attempt(Fence fence, Prepared prepared, Source source, Engine engine, Stopwatch stopwatch) {
        Optional<Table> table = prepared.survey().table();
        boolean makesColumns = table.isEmpty()
                || spec.schemaPolicy() == SchemaPolicy.EVOLVE
                || spec.orderBy() != null
                || spec.deleteWhen() != null;
        Rows read = source.read(
                engine,
                new Source.Wishes(
                        prepared.plan().partitions(),
                        makesColumns,
                        spec.postgres().atomicOrDefault()));
        if (read.fields().isEmpty() && table.isPresent()) {
            read = Mapper.withColumnsFor(table.get(), spec, read);
        }
        Rows rows = spec.metadataColumnsOrDefault() ? MetadataColumns.add(read, job.runId(), Instant.now()) : read;
        Mapping mapping = ask(db -> Mapper.map(db, spec, rows, fence.ledger().table(), table));
        stopwatch.finished(Report.Step.STARTUP);
        return new Attempt(
                spec, prepared.plan(), run, server, fence, table, source, rows, mapping, engine, stopwatch, s3);
    }

    private Lease claim(Ledger ledger) {
        try (Db db = server.connect()) {
            return Lease.claim(server, db, ledger, job);
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }

    /** The first queries on a table that has changed this much would be planned from stale statistics. */
    private void analyze(TableName table, TargetResult result) {
        if (result.rowsWritten() < ANALYZE_FROM_ROWS && result.publish() != Publish.SHADOW) {
            return;
        }
        try (Db db = server.connect()) {
            db.inTransaction(() -> db.execute("ANALYZE (SKIP_LOCKED) " + table.sql()));
        } catch (SQLException | LoadException e) {
            LOG.warn("The rows are published, but {} could not be analyzed: {}", table, Causes.describe(e));
        }
    }

    private interface Question<T> {
        T of(Db db) throws SQLException;
    }

    private <T> T ask(Question<T> question) {
        try (Db db = server.connect()) {
            return db.transaction(() -> question.of(db));
        } catch (SQLException e) {
            throw SqlErrors.of(e);
        }
    }
}
