package io.dbload.job.target.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.MetadataColumns;
import io.dbload.job.target.postgres.catalog.Table;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.connect.Sql;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.target.postgres.schema.SparkCondition;
import io.dbload.job.target.postgres.send.BatchWriter;
import io.dbload.job.target.postgres.send.Bisection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import org.postgresql.util.ServerErrorMessage;

/** Moves staged rows into the target, and names those that its constraints, policies or triggers refuse. */
final class Transfer {
    private final Db db;
    private final Attempt attempt;
    private final Table table;
    private final Staging staging;
    private final String insert;

    Transfer(Db db, Attempt attempt, Table table, Staging staging) {
        this.db = db;
        this.attempt = attempt;
        this.table = table;
        this.staging = staging;
        String columns = Sql.quote(attempt.mapping().columns());
        this.insert =
                "INSERT INTO " + table.name().sql() + " (" + columns + ") OVERRIDING SYSTEM VALUE SELECT " + columns;
    }

    /** The condition that a row t of the target and a row s of staging have the same key. */
    static String sameKey(List<String> key) {
        return key.stream()
                .map(Sql::quote)
                .map(column -> "t." + column + " = s." + column)
                .collect(joining(" AND "));
    }

    void insert() throws SQLException {
        String sql = "%1$s FROM %2$s WHERE %3$s >= ? AND %3$s < ?".formatted(insert, staging.sql(), Staging.ORIGIN);
        long stored = apply((from, to) -> db.update(sql, from, to));
        if (stored != staging.held() && !attempt.routesRows()) {
            throw table.intercepted()
                    ? BatchWriter.droppedRows(table.name())
                    : new LoadException(
                            ErrorCode.STAGING_LOST,
                            "%d rows were staged, but %d were there to publish.".formatted(staging.held(), stored));
        }
    }

    /**
     * Updates the rows whose key exists and whose values differ, and inserts the others. Unlike ON CONFLICT it needs no
     * unique index, and no value for a NOT NULL column of a row that exists.
     *
     * @param target the table, with ONLY if its heirs are to be left alone
     */
    void merge(List<String> key, String target) throws SQLException {
        db.execute("ANALYZE " + staging.sql());
        List<String> set = attempt.mapping().columns().stream()
                .filter(column -> !key.contains(column))
                .toList();
        refuseAlwaysIdentity(set);
        List<String> compared =
                set.stream().filter(column -> !MetadataColumns.isOne(column)).toList();
        // Stored bytes are compared: json has no equality, and 1.0 and 1.00 are equal without being the same.
        String differs = compared.isEmpty()
                ? "false"
                : sameKey(key) + " AND record_image_ne(ROW(" + qualified("t", compared) + "), ROW("
                        + qualified("s", compared) + "))";
        String missing = "NOT EXISTS (SELECT FROM " + target + " t WHERE " + sameKey(key) + ")";
        String update = compared.isEmpty()
                ? "SELECT WHERE false"
                : "UPDATE %s t SET %s FROM input s WHERE %s RETURNING 1"
                        .formatted(
                                target,
                                set.stream()
                                        .map(Sql::quote)
                                        .map(column -> column + " = s." + column)
                                        .collect(joining(", ")),
                                differs);
        // A trigger or a policy can pass over a row without a word.
        String allUpdated = table.guarded()
                ? "(SELECT count(*) FROM updated) = (SELECT count(*) FROM " + target + " t, input s WHERE " + differs
                        + ")"
                : "true";
        String allInserted = table.guarded() && !attempt.routesRows()
                ? "(SELECT count(*) FROM inserted) = (SELECT count(*) FROM input s WHERE " + missing + ")"
                : "true";
        // One statement has one snapshot: a key that another session adds meanwhile cannot slip between update and
        // insert.
        String merge = """
        WITH input AS NOT MATERIALIZED (SELECT * FROM %1$s WHERE %2$s >= ? AND %2$s < ?),
        updated AS (%3$s),
        inserted AS (%4$s FROM input s WHERE %5$s AND (SELECT count(*) FROM updated) >= 0 RETURNING 1)
        SELECT %6$s, %7$s""".formatted(staging.sql(), Staging.ORIGIN, update, insert, missing, allUpdated, allInserted);
        apply((from, to) -> {
            List<Boolean> whole = db.first(merge, row -> List.of(row.getBoolean(1), row.getBoolean(2)), from, to)
                    .orElseThrow();
            if (!whole.get(0)) {
                throw passedOver("update");
            }
            if (!whole.get(1)) {
                throw BatchWriter.droppedRows(table.name());
            }
            return 0;
        });
    }

    void delete(List<String> key, SparkCondition condition) throws SQLException {
        deleteWhere(
                table.name().sql(),
                "EXISTS (SELECT FROM (SELECT * FROM %s WHERE %s) s WHERE %s)"
                        .formatted(staging.sql(), condition.sql(), sameKey(key)),
                condition.values());
        staging.drop(condition);
    }

    /** Deletes the rows t of the target for which a condition holds, and returns how many they were. */
    long deleteWhere(String target, String condition, Object[] values) throws SQLException {
        long deleted = db.update("DELETE FROM " + target + " t WHERE " + condition, values);
        // A role that may not read the table cannot be shown what is left in it.
        if (table.guarded()
                && db.holds(
                        "SELECT has_table_privilege(?::text, 'SELECT')",
                        table.name().sql())
                && db.holds("SELECT true FROM " + target + " t WHERE " + condition + " LIMIT 1", values)) {
            throw passedOver("delete");
        }
        return deleted;
    }

    private LoadException passedOver(String verb) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                "A policy, trigger or rule of %s passes over rows that the load must %s. Nothing was written."
                        .formatted(table.name(), verb));
    }

    private void refuseAlwaysIdentity(List<String> updated) {
        for (String column : updated) {
            if (table.column(column).orElseThrow().alwaysIdentity()) {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "\"%s\" is GENERATED ALWAYS, so it cannot be updated. Make it part of the key, or GENERATED BY DEFAULT."
                                .formatted(column));
            }
        }
    }

    private static String qualified(String alias, List<String> columns) {
        return columns.stream().map(column -> alias + "." + Sql.quote(column)).collect(joining(", "));
    }

    private long apply(Bisection.Range rows) throws SQLException {
        // Deferred constraints are checked with each statement, since at the commit no row could be named.
        Bisection.Range checked = (from, to) -> {
            db.execute("SET CONSTRAINTS ALL DEFERRED");
            long count = rows.apply(from, to);
            db.execute("SET CONSTRAINTS ALL IMMEDIATE");
            return count;
        };
        AtomicLong applied = new AtomicLong();
        Optional<SQLException> refusal = db.attempt(() -> applied.set(checked.apply(0, Long.MAX_VALUE)));
        return refusal.isEmpty() ? applied.get() : applyAllButBadRows(refusal.get(), checked);
    }

    private long applyAllButBadRows(SQLException refusal, Bisection.Range rows) throws SQLException {
        if (!SqlErrors.mayBeARowsFault(refusal)
                || db.attempt(() -> rows.apply(0, 0)).isPresent()) {
            throw refusal;
        }
        db.execute("CREATE INDEX ON " + staging.sql() + " (" + Staging.ORIGIN + "); ANALYZE " + staging.sql());
        long end = db.number("SELECT max(" + Staging.ORIGIN + ") + 1 FROM " + staging.sql());
        Map<Long, SQLException> orphans = new TreeMap<>();
        long applied = Bisection.of(db, refusal, 0, end, rows, (origin, cause) -> {
            if (table.refersToItself() && SqlErrors.is(cause, SqlErrors.FOREIGN_KEY_VIOLATION)) {
                orphans.put(origin, cause); // its parent may come later in the source
            } else {
                reject(origin, cause);
            }
        });
        for (int before = -1; before != orphans.size(); ) {
            before = orphans.size();
            for (long origin : List.copyOf(orphans.keySet())) {
                AtomicLong adopted = new AtomicLong();
                if (db.attempt(() -> adopted.set(rows.apply(origin, origin + 1)))
                        .isEmpty()) {
                    orphans.remove(origin);
                    applied += adopted.get();
                }
            }
        }
        for (Map.Entry<Long, SQLException> orphan : orphans.entrySet()) {
            reject(orphan.getKey(), orphan.getValue());
        }
        return applied;
    }

    private void reject(long origin, SQLException cause) throws SQLException {
        staging.reject(
                origin,
                SqlErrors.fromServer(cause).map(ServerErrorMessage::getColumn).orElse(null),
                SqlErrors.describe(cause));
    }
}
