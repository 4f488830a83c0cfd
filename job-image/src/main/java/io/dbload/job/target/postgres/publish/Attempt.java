package io.dbload.job.target.postgres.publish;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetPlan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Admissions;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Input;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Stopwatch;
import io.dbload.job.state.Memory;
import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.Server;
import io.dbload.job.target.postgres.connect.Sql;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.encode.Layout;
import io.dbload.job.target.postgres.ledger.Fence;
import io.dbload.job.target.postgres.ledger.Ledger;
import io.dbload.job.target.postgres.ledger.Locks;
import io.dbload.job.target.postgres.ledger.Parts;
import io.dbload.job.target.postgres.ledger.RejectLog;
import io.dbload.job.target.postgres.ledger.Totals;
import io.dbload.job.target.postgres.schema.Mapper;
import io.dbload.job.target.postgres.schema.Mapping;
import io.dbload.job.target.postgres.send.Destination;
import io.dbload.job.target.postgres.send.S3Staging;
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
public record Attempt(
        TargetSpec spec,
        TargetPlan plan,
        RunIdentity run,
        Server server,
        Fence fence,
        Optional<Table> table,
        Input input,
        Rows rows,
        Memory memory,
        Mapping mapping,
        Engine engine,
        Stopwatch stopwatch,
        @Nullable S3Staging s3) {

    /** Writes the rows and publishes them together, in the way that the plan names. For several targets that is staging. */
    public static List<TargetResult> write(List<Attempt> attempts) throws SQLException {
        for (Attempt attempt : attempts) {
            try (Db db = attempt.server.connect()) {
                db.inTransaction(() -> {
                    Ledger.createSchemaIfMissing(db, attempt.name().schema());
                    attempt.rejects().create(db);
                });
            }
        }
        if (attempts.isEmpty()) {
            return List.of();
        }
        Attempt first = attempts.get(0);
        try {
            return switch (requireNonNull(first.plan.publish())) {
                case DIRECT -> List.of(DirectLoad.run(first));
                case SHADOW -> List.of(new ShadowLoad(first).run());
                case IN_PLACE -> List.of(InPlaceLoad.run(first));
                default -> Publication.run(attempts);
            };
        } catch (LoadException e) {
            throw attempts.size() == 1 ? e.in(first.spec.name()) : e;
        }
    }

    /** The same attempt, for when no copy can take the table's place after all. */
    Attempt byStaging() {
        TargetPlan staged = new TargetPlan(
                plan.name(),
                plan.method(),
                plan.batchSize(),
                plan.partitions(),
                plan.bulk(),
                Publish.STAGING,
                plan.files());
        return new Attempt(
                spec, staged, run, server, fence, table, input, rows, memory, mapping, engine, stopwatch, s3);
    }

    TableName name() {
        return fence.ledger().table();
    }

    RejectLog rejects() {
        return RejectLog.of(fence.ledger(), run.runId(), rows.origins(), spec);
    }

    Parts.Cut cut() {
        return new Parts.Cut(run.token(), run.rowsHash(), plan.partitions(), rows.version());
    }

    /** Writers for a table that has the mapping's columns. */
    Destination destination(Db db, TableName into, Rows written, Mapping columns, RejectLog log) throws SQLException {
        Layout layout = Layout.of(
                written.fields(),
                Mapper.bind(db, columns, into),
                plan.method(),
                spec.requirePostgres().srid());
        return new Destination(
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
    Db begin() throws SQLException {
        Db db = plan.publish() == Publish.DIRECT ? server.connectFor(plan.method()) : server.connect();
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
    void lockTable(Db db) throws SQLException {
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

    void createTable(Db db) throws SQLException {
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
    TargetResult commit(Db db, Totals totals) throws SQLException {
        TargetResult result = record(db, totals);
        db.commit();
        return result;
    }

    TargetResult record(Db db, Totals totals) throws SQLException {
        Admissions.checkMinRows(spec, totals.written());
        Sequences.advancePastRows(db, name(), mapping.columns());
        Parts.forgetUnfinished(db, fence.ledger());
        TargetResult result = TargetResult.of(
                spec.name(), plan.method(), requireNonNull(plan.publish()), totals.written(), totals.rejected());
        fence.ledger().record(db, fence, run, result, memory);
        return result;
    }
}
