package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.PostgresServer;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.ledger.RejectLog;
import io.dbload.job.connector.postgres.schema.Mapper;
import io.dbload.job.connector.postgres.schema.Mapping;
import io.dbload.job.connector.postgres.send.S3Staging;
import io.dbload.job.connector.postgres.send.WriterConfig;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.StepTimer;
import io.dbload.planner.RunIdentity;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to write a target, once it holds the epoch and knows its rows: what every way of publishing works with.
 *
 * @param memory what the next run is to find
 * @param table as it was when the attempt began; absent if it is to be created
 */
public record WriteContext(
        TargetSpec spec,
        TargetPlan plan,
        RunIdentity run,
        PostgresServer server,
        Fence fence,
        Optional<Table> table,
        Input input,
        Rows rows,
        SourceCheckpoint memory,
        Mapping mapping,
        SparkRunner engine,
        StepTimer stopwatch,
        @Nullable S3Staging s3) {

    /** Writes the rows and publishes them together, in the way that the plan names. For several targets that is staging. */
    public static List<TargetResult> write(List<WriteContext> attempts) throws SQLException {
        for (WriteContext attempt : attempts) {
            try (Session db = attempt.server.connect()) {
                db.inTransaction(() -> {
                    Ledger.createSchemaIfMissing(db, attempt.name().schema());
                    attempt.rejects().create(db);
                });
            }
        }
        if (attempts.isEmpty()) {
            return List.of();
        }
        WriteContext first = attempts.get(0);
        try {
            return switch (requireNonNull(first.plan.publish())) {
                case DIRECT -> List.of(DirectLoad.run(first));
                case SHADOW -> List.of(new ShadowLoad(first).run());
                case IN_PLACE -> List.of(InPlaceLoad.run(first));
                default -> StagedCommit.run(attempts);
            };
        } catch (LoadException e) {
            throw attempts.size() == 1 ? e.in(first.spec.name()) : e;
        }
    }

    /** The same attempt, for when no copy can take the table's place after all. */
    WriteContext byStaging() {
        TargetPlan staged = new TargetPlan(
                plan.name(),
                plan.method(),
                plan.batchSize(),
                plan.partitions(),
                plan.bulk(),
                Publish.STAGING,
                plan.files());
        return new WriteContext(
                spec, staged, run, server, fence, table, input, rows, memory, mapping, engine, stopwatch, s3);
    }

    TableName name() {
        return fence.ledger().table();
    }

    RejectLog rejects() {
        return RejectLog.of(fence.ledger(), run.runId(), rows.origins(), spec);
    }

    PartMarkers.Cut cut() {
        return new PartMarkers.Cut(run.token(), run.rowsHash(), plan.partitions(), rows.version());
    }

    /** Writers for a table that has the mapping's columns. */
    WriterConfig destination(Session db, TableName into, Rows written, Mapping columns, RejectLog log)
            throws SQLException {
        RowLayout layout = RowLayout.of(
                written.fields(),
                Mapper.bind(db, columns, into),
                plan.method(),
                spec.requirePostgres().srid());
        return new WriterConfig(
                server,
                fence,
                into,
                spec.modeOrDefault(),
                layout,
                plan.method(),
                requireNonNull(plan.batchSize()),
                log,
                into.equals(name()) && routesRows(),
                s3);
    }

    /**
     * Whether triggers may pass rows on to inheriting tables, as partitioning was once done. Not where rows are replaced:
     * the old ones stay in those tables, so the new ones would be there beside them.
     */
    boolean routesRows() {
        return spec.modeOrDefault() != Mode.OVERWRITE
                && spec.modeOrDefault() != Mode.REPLACE_WHERE
                && table.filter(found -> found.hasChildren() && !found.isPartitioned() && found.intercepted())
                        .isPresent();
    }

    /** A new connection in a transaction of this attempt. None is kept idle while Spark works, for a firewall to cut. */
    Session begin() throws SQLException {
        Session db = plan.publish() == Publish.DIRECT ? server.connectFor(plan.method()) : server.connect();
        try {
            db.allowLongStatements();
            fence.begin(db);
            return db;
        } catch (SQLException | RuntimeException e) {
            db.close();
            throw e;
        }
    }

    /** Waits for other loads into the table, and fails if it is no longer what the rows were mapped to. */
    void lockTable(Session db) throws SQLException {
        Locks.name(db, name());
        if (table.isPresent()) {
            // Keeps its columns as they are. A view, or a role with rights on some columns only, goes without.
            Optional<SQLException> refusal =
                    db.attempt(() -> db.execute("LOCK TABLE ONLY " + name().sql() + " IN ROW EXCLUSIVE MODE"));
            if (refusal.isPresent() && !SqlErrors.is(refusal.get(), "42")) {
                throw refusal.get();
            }
        }
        if (!Table.describe(db, name()).map(Table::columns).equals(table.map(Table::columns))) {
            throw changedMeanwhile();
        }
    }

    LoadException changedMeanwhile() {
        return new LoadException(
                ErrorCode.TARGET_BUSY, name() + " was created, altered or dropped while the load was running.");
    }

    void createTable(Session db) throws SQLException {
        Optional<Partitioning> partitioning = Partitioning.of(this);
        Set<String> key = new LinkedHashSet<>(mapping.key(spec));
        // The key of a partitioned table must have the column that it is partitioned by.
        if (!key.isEmpty()) {
            partitioning.ifPresent(by -> key.add(by.column()));
        }
        String primaryKey = key.isEmpty() ? "" : ", PRIMARY KEY (" + Sql.quote(key) + ")";
        db.execute("CREATE TABLE " + name().sql() + " (" + mapping.definitions() + primaryKey + ") "
                + partitioning.map(Partitioning::clause).orElse(""));
    }

    /** Called when the last row has been sent. */
    void finishedWriting() {
        input.finish();
        stopwatch.finished(Report.Step.WRITE);
    }

    /** Records the run and commits: the one moment at which it becomes published. */
    TargetResult commit(Session db, RowCounts totals) throws SQLException {
        TargetResult result = record(db, totals);
        db.commit();
        return result;
    }

    TargetResult record(Session db, RowCounts totals) throws SQLException {
        LedgerErrors.checkMinRows(spec, totals.written());
        Sequences.advancePastRows(db, name(), mapping.columns());
        PartMarkers.forgetUnfinished(db, fence.ledger());
        TargetResult result = TargetResult.of(
                spec.name(), plan.method(), requireNonNull(plan.publish()), totals.written(), totals.rejected());
        fence.ledger().record(db, fence, run, result, memory);
        return result;
    }
}
