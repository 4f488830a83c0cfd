package io.dbload.job.connector.postgres.publish;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.send.BatchWriter;
import io.dbload.job.connector.postgres.send.Bisection;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import org.postgresql.util.ServerErrorMessage;

/** Moves staged rows into the target, and identifies those that its constraints, policies or triggers refuse. */
final class StagedRowMover {
    private final Session db;
    private final WriteContext context;
    private final Table table;
    private final StagingTable staging;
    private final String check;

    /** @param deferring whether deferrable foreign keys and triggers wait until all targets have their rows */
    StagedRowMover(Session db, WriteContext context, Table table, StagingTable staging, boolean deferring)
            throws SQLException {
        this.db = db;
        this.context = context;
        this.table = table;
        this.staging = staging;
        String constraints = !deferring
                ? "ALL"
                : String.join(", ", db.texts("""
                SELECT format('%s.%I', connamespace::regnamespace, conname) FROM pg_constraint, CAST(? AS regclass) t
                WHERE condeferrable AND contype IN ('p', 'u', 'x') AND (conrelid = t OR conrelid IN (SELECT relid FROM pg_partition_tree(t)))""", table.name().sql()));
        this.check = constraints.isEmpty() ? "" : "SET CONSTRAINTS " + constraints + " IMMEDIATE";
    }

    /**
     * Runs a step and then checks the deferred constraints, because at the commit the bad row could not be identified.
     */
    long checked(Session.Work<Long> step) throws SQLException {
        db.execute("SET CONSTRAINTS ALL DEFERRED");
        long count = step.run();
        if (!check.isEmpty()) {
            db.execute(check);
        }
        return count;
    }

    void insert() throws SQLException {
        String sql =
                "INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %3$s WHERE %4$s >= ? AND %4$s < ?"
                        .formatted(
                                table.name().sql(),
                                Sql.quote(context.mapping().columnNames()),
                                staging.sql(),
                                StagingTable.ORIGIN);
        long stored = apply((from, to) -> db.update(sql, from, to));
        if (stored != staging.rowCount() && !context.routesRows()) {
            throw table.intercepted()
                    ? BatchWriter.droppedRows(table.name())
                    : new LoadException(
                            ErrorCode.STAGING_LOST,
                            "%d rows were staged, but %d were found at commit time."
                                    .formatted(staging.rowCount(), stored));
        }
    }

    /** Deletes the rows t of the target that satisfy a condition, and returns their number. */
    long deleteWhere(String target, String condition, Object... values) throws SQLException {
        long deleted = db.update("DELETE FROM " + target + " t WHERE " + condition, values);
        // The check for remaining rows is skipped for a role that may not read the table.
        if (table.guarded()
                && db.queryBoolean(
                        "SELECT has_table_privilege(?::text, 'SELECT')",
                        table.name().sql())
                && db.queryBoolean("SELECT true FROM " + target + " t WHERE " + condition + " LIMIT 1", values)) {
            throw skippedRows("delete");
        }
        return deleted;
    }

    LoadException skippedRows(String verb) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                "A policy, trigger or rule of %s skips rows that the load must %s. Nothing was written."
                        .formatted(table.name(), verb));
    }

    /**
     * Applies a statement to all staged rows. If the server refuses it, returns the error and leaves the table
     * unchanged.
     */
    Optional<SQLException> tryAll(Bisection.Range rows) throws SQLException {
        return db.withSavepoint(() -> checked(() -> rows.apply(0, Long.MAX_VALUE)));
    }

    /** Applies a statement to all staged rows except the bad ones, and returns the sum of its row counts. */
    long apply(Bisection.Range rows) throws SQLException {
        AtomicLong applied = new AtomicLong();
        Optional<SQLException> refusal =
                db.withSavepoint(() -> applied.set(checked(() -> rows.apply(0, Long.MAX_VALUE))));
        return refusal.isEmpty() ? applied.get() : applyAllButBadRows(refusal.get(), rows);
    }

    /**
     * Finds and rejects the bad rows, and applies a statement to the others.
     *
     * @param refusal the error that the server returned for all rows together
     */
    long applyAllButBadRows(SQLException refusal, Bisection.Range statement) throws SQLException {
        return applyAllButBadRows(refusal, statement, this::reject);
    }

    /**
     * Rejects the rows that a statement refuses after a first step, and rolls both back. Returns whether there were
     * any.
     */
    boolean rejectBadRows(Session.Action first, Bisection.Range rows) throws SQLException {
        Map<Long, SQLException> bad = new TreeMap<>();
        db.rehearse(() -> {
            first.run();
            Optional<SQLException> refusal = tryAll(rows);
            if (refusal.isPresent()) {
                applyAllButBadRows(refusal.get(), rows, (origin, cause) -> {
                    bad.put(origin, cause);
                    if (bad.size() > context.spec().maxRejects()) {
                        rejectAll(bad); // This fails the load.
                    }
                });
            }
        });
        rejectAll(bad);
        return !bad.isEmpty();
    }

    private long applyAllButBadRows(SQLException refusal, Bisection.Range statement, Bisection.Refused bad)
            throws SQLException {
        Bisection.Range rows = (from, to) -> checked(() -> statement.apply(from, to));
        if (!SqlErrors.mayBeARowsFault(refusal)
                || db.withSavepoint(() -> rows.apply(0, 0)).isPresent()) {
            throw refusal;
        }
        staging.indexOrigins();
        long end = db.number("SELECT max(" + StagingTable.ORIGIN + ") + 1 FROM " + staging.sql());
        Map<Long, SQLException> orphans = new TreeMap<>();
        long applied = Bisection.of(db, refusal, 0, end, rows, (origin, cause) -> {
            if (table.refersToItself() && SqlErrors.is(cause, SqlErrors.FOREIGN_KEY_VIOLATION)) {
                orphans.put(origin, cause); // Its parent may come later in the source.
            } else {
                bad.row(origin, cause);
            }
        });
        for (int before = -1; before != orphans.size(); ) {
            before = orphans.size();
            for (long origin : List.copyOf(orphans.keySet())) {
                AtomicLong adopted = new AtomicLong();
                if (db.withSavepoint(() -> adopted.set(rows.apply(origin, origin + 1)))
                        .isEmpty()) {
                    orphans.remove(origin);
                    applied += adopted.get();
                }
            }
        }
        for (Map.Entry<Long, SQLException> orphan : orphans.entrySet()) {
            bad.row(orphan.getKey(), orphan.getValue());
        }
        return applied;
    }

    private void rejectAll(Map<Long, SQLException> causes) throws SQLException {
        for (Map.Entry<Long, SQLException> row : causes.entrySet()) {
            reject(row.getKey(), row.getValue());
        }
    }

    private void reject(long origin, SQLException cause) throws SQLException {
        staging.reject(
                origin,
                SqlErrors.fromServer(cause).map(ServerErrorMessage::getColumn).orElse(null),
                SqlErrors.describeRow(cause, context.spec().modeOrDefault()));
    }
}
