package io.dbload.job.connector.postgres.publish;

import static java.util.Objects.requireNonNull;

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
import io.dbload.job.connector.postgres.copy.CopiedTable;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.connector.postgres.ledger.Fence;
import io.dbload.job.connector.postgres.ledger.Locks;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.connector.postgres.ledger.RejectLog;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.connector.postgres.schema.PostgresSchema;
import io.dbload.job.connector.postgres.send.S3Staging;
import io.dbload.job.connector.postgres.send.WriterConfig;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.WriteRequest;
import io.dbload.planner.RunIdentity;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The state that every publish strategy needs to write one target, once the attempt holds its epoch and has mapped its
 * columns.
 *
 * @param plan the plan, adjusted to the table's current state
 * @param table the table as it was when the attempt began, or empty if it is to be created
 * @param copied the source's definition of the table, if it is to be created with that
 * @param holdsOtherLocks whether the load may hold locks in another database while it waits for this one
 */
public record WriteContext(
        WriteRequest<PgColumnType> request,
        TargetPlan plan,
        PostgresServer server,
        Fence fence,
        Optional<Table> table,
        @Nullable CopiedTable copied,
        boolean holdsOtherLocks,
        TaskRunner runner,
        StepTimer timer,
        @Nullable S3Staging s3) {

    TargetSpec spec() {
        return request.target().spec();
    }

    int id() {
        return request.target().id();
    }

    boolean isMirror() {
        return request.target().isMirror();
    }

    boolean isOneOfMany() {
        return request.target().copy() != null;
    }

    /** Runs a step, and adds the target's name to any failure. */
    void naming(Session.Action step) {
        try {
            step.run();
        } catch (SQLException e) {
            throw SqlErrors.of(e).in(spec().name());
        } catch (LoadException e) {
            throw e.in(spec().name());
        }
    }

    RunIdentity run() {
        return request.target().run();
    }

    Rows rows() {
        return request.rows();
    }

    ColumnMapping<PgColumnType> mapping() {
        return request.mapping();
    }

    /** Returns this context with the staging strategy, for when no copy can replace the table after all. */
    WriteContext byStaging() {
        return new WriteContext(
                request,
                plan.with(plan.partitions(), Publish.STAGING),
                server,
                fence,
                table,
                copied,
                holdsOtherLocks,
                runner,
                timer,
                s3);
    }

    TableName name() {
        return fence.ledger().table();
    }

    RejectLog rejects() {
        return RejectLog.of(fence.ledger(), run().runId(), rows().origins(), spec());
    }

    PartMarkers.Cut cut() {
        return new PartMarkers.Cut(run().token(), run().rowsHash(), plan.partitions(), rows().version());
    }

    /** Returns the writer configuration for a table that has the mapping's columns. */
    WriterConfig destination(
            Session db, TableName into, Rows written, ColumnMapping<PgColumnType> columns, RejectLog log)
            throws SQLException {
        RowLayout layout = RowLayout.of(
                written.fields(),
                PostgresSchema.bind(db, columns, into),
                plan.method(),
                spec().requirePostgres().srid());
        return new WriterConfig(
                server,
                fence,
                into,
                spec().modeOrDefault(),
                layout,
                plan.method(),
                requireNonNull(plan.batchSize()),
                log,
                into.equals(name()) && routesRows(),
                s3);
    }

    /**
     * Returns whether triggers may route rows to inheriting tables, as in old-style partitioning. That is not allowed
     * when rows are replaced, because the old rows would stay in those tables beside the new ones.
     */
    boolean routesRows() {
        return spec().modeOrDefault() != Mode.OVERWRITE
                && spec().modeOrDefault() != Mode.REPLACE_WHERE
                && table.filter(found -> found.hasChildren() && !found.isPartitioned() && found.intercepted())
                        .isPresent();
    }

    /**
     * Opens a connection and begins a transaction of this attempt. No connection is kept idle while tasks run, because
     * a firewall could drop it.
     */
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

    /** Waits for other loads into the table, and fails if its columns have changed since the rows were mapped. */
    void lockTable(Session db) throws SQLException {
        Locks.lockName(db, name(), holdsOtherLocks);
        if (table.isPresent()) {
            // This lock keeps the columns from changing. It is skipped for a view, and for a role that has privileges
            // on only some columns.
            Optional<SQLException> refusal =
                    db.withSavepoint(() -> db.execute("LOCK TABLE ONLY " + name().sql() + " IN ROW EXCLUSIVE MODE"));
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
        if (copied != null) {
            copied.create(db);
            copied.buildIndexes(db);
            copied.rename(db);
            return;
        }
        Optional<Partitioning> partitioning = Partitioning.of(this);
        Set<String> key = new LinkedHashSet<>(mapping().key(spec()));
        // The primary key of a partitioned table must include the partition column.
        if (!key.isEmpty()) {
            partitioning.ifPresent(by -> key.add(by.column()));
        }
        String primaryKey = key.isEmpty() ? "" : ", PRIMARY KEY (" + Sql.quote(key) + ")";
        db.execute("CREATE TABLE " + name().sql() + " (" + PgColumnType.definitions(mapping()) + primaryKey + ") "
                + partitioning.map(Partitioning::clause).orElse(""));
    }

    /** Adds the run to the ledger, in the transaction that publishes its rows. */
    TargetResult record(Session db, RowCounts totals) throws SQLException {
        Mirror.checkGeneratedColumns(db, this);
        Sequences.advancePastRows(db, name(), mapping().columnNames());
        PartMarkers.forgetUnfinished(db, fence.ledger());
        TargetResult result = TargetResult.of(
                spec().name(), plan.method(), requireNonNull(plan.publish()), totals.written(), totals.rejected());
        fence.ledger().record(db, fence, run(), result, request.checkpoint());
        return result;
    }
}
