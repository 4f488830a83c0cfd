package io.dbload.job.connector.postgres.publish;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.ColumnEquality;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.send.BatchWriter;
import io.dbload.job.connector.postgres.send.Bisection;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * Updates the rows whose key is staged and whose values differ, and inserts the other staged rows. Unlike ON CONFLICT,
 * it needs no unique index, and no value for a NOT NULL column of an existing row.
 *
 * <p>In its conditions, t is a row of the target, and s is a staged row under {@link StagingTable#alias}.
 */
final class Merge {
    private final Session db;
    private final WriteContext context;
    private final Table table;
    private final StagingTable staging;
    private final StagedRowMover mover;
    private final List<String> key;
    private final String target;
    private final String sameKey;
    private final String match;

    /** @param scope a condition that selects the rows of the target which a key can match */
    Merge(
            Session db,
            WriteContext context,
            Table table,
            StagingTable staging,
            StagedRowMover mover,
            List<String> key,
            String scope)
            throws SQLException {
        this.db = db;
        this.context = context;
        this.table = table;
        this.staging = staging;
        this.mover = mover;
        this.key = key;
        // Only an upsert reaches the rows of inheriting tables.
        this.target =
                context.spec().modeOrDefault() == Mode.UPSERT ? table.name().sql() : table.only();
        ColumnEquality equality = ColumnEquality.of(db, table.name());
        this.sameKey = key.stream()
                .map(column -> equality.equal(column, "t." + Sql.quote(column), staging.value(column)))
                .collect(joining(" AND "));
        this.match = sameKey + " AND (" + scope + ")";
        db.execute("ANALYZE " + staging.sql());
    }

    String target() {
        return target;
    }

    List<String> key() {
        return key;
    }

    /** Returns the FROM item for the staged rows s. */
    String staged() {
        return staging.sql() + " " + staging.alias();
    }

    /** Returns the condition that t and s have the same key, whether or not t is in the scope. */
    String sameKey() {
        return sameKey;
    }

    /** Returns the condition that s is the new version of t. */
    String match() {
        return match;
    }

    /** Returns the condition that t has a new version s which satisfies the given condition. */
    String isStaged(String condition) {
        return "EXISTS (SELECT FROM " + staged() + " WHERE " + match + " AND " + condition + ")";
    }

    /** Returns the loaded columns that are not part of the key. */
    List<String> valueColumns() {
        return context.mapping().columnNames().stream()
                .filter(column -> !key.contains(column))
                .toList();
    }

    /**
     * Returns the condition that t and s differ in these columns. It compares the stored bytes, because json has no
     * equality operator, and 1.0 and 1.00 are equal but not identical.
     */
    String differs(List<String> columns) {
        List<String> compared =
                columns.stream().filter(staging.sourceColumns()::contains).toList();
        return compared.isEmpty()
                ? "false"
                : "record_image_ne(ROW(%s), ROW(%s))"
                        .formatted(
                                compared.stream()
                                        .map(column -> "t." + Sql.quote(column))
                                        .collect(joining(", ")),
                                values(compared));
    }

    /**
     * Returns an INSERT of the rows s that match no row of the target. It ends in a WHERE clause that the caller can
     * extend.
     */
    String insertMissing(String from) {
        List<String> columns = context.mapping().columnNames();
        // The count finds all missing rows before the first is inserted. Otherwise, if a table was planned as empty,
        // its scan would pass over every new row for each next one.
        return """
    INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE WITH missing AS MATERIALIZED (SELECT s.* FROM %s WHERE %s)
    SELECT %s FROM missing s WHERE (SELECT count(*) FROM missing) >= 0""".formatted(table.name().sql(), Sql.quote(columns), from, missing(), values(columns));
    }

    /**
     * Returns the statement that merges a range of the staged rows.
     *
     * @param columns the columns to update
     */
    Bisection.Range statement(List<String> columns) throws SQLException {
        List<String> updatedColumns = withoutAlwaysIdentity(columns);
        String changed = match + " AND " + differs(updatedColumns);
        String update = updatedColumns.isEmpty()
                ? "SELECT WHERE false"
                : "UPDATE %s t SET %s FROM input s WHERE %s RETURNING 1"
                        .formatted(
                                target,
                                updatedColumns.stream()
                                        .map(column -> Sql.quote(column) + " = " + staging.value(column))
                                        .collect(joining(", ")),
                                changed);
        // A trigger or a policy can skip a row silently.
        String allUpdated = table.guarded()
                ? "(SELECT count(*) FROM updated) = (SELECT count(*) FROM " + target + " t, input s WHERE " + changed
                        + ")"
                : "true";
        String allInserted = table.guarded() && !context.routesRows()
                ? "(SELECT count(*) FROM input s WHERE " + missing() + ") = (SELECT count(*) FROM inserted)"
                : "true";
        // A trigger that changes the key of a new row would otherwise add that row again in every run.
        boolean watchKeys = context.spec().modeOrDefault() == Mode.UPSERT
                && table.intercepted()
                && !table.isView()
                && !table.rowSecurity();
        String returned = watchKeys
                ? key.stream()
                        .map(column -> Sql.quote(column) + " AS " + staging.aliasOf(column))
                        .collect(joining(", "))
                : "1";
        String allNew =
                watchKeys ? "NOT EXISTS (SELECT FROM inserted s, " + target + " t WHERE " + match + ")" : "true";
        // One statement has one snapshot, so a key that another session adds cannot appear between the update and the
        // insert.
        String merge = """
                WITH input AS NOT MATERIALIZED (SELECT * FROM %1$s WHERE %2$s >= ? AND %2$s < ?),
                updated AS (%3$s),
                inserted AS (%4$s AND (SELECT count(*) FROM updated) >= 0 RETURNING %7$s)
                SELECT %5$s, %6$s, %8$s""".formatted(
                        staged(),
                        StagingTable.ORIGIN,
                        update,
                        insertMissing("input s"),
                        allUpdated,
                        allInserted,
                        returned,
                        allNew);
        return (from, to) -> {
            List<Boolean> checks = db.first(
                            merge, row -> List.of(row.getBoolean(1), row.getBoolean(2), row.getBoolean(3)), from, to)
                    .orElseThrow();
            if (!checks.get(0)) {
                throw mover.skippedRows("update");
            }
            if (!checks.get(1)) {
                throw BatchWriter.droppedRows(table.name());
            }
            if (!checks.get(2)) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "A trigger of %s changes the key of a new row to one that the table already has, so the row would be there twice. Nothing was written. Load the keys as the trigger stores them."
                                .formatted(table.name()));
            }
            return 0;
        };
    }

    private String missing() {
        return "NOT EXISTS (SELECT FROM " + target + " t WHERE " + match + ")";
    }

    private String values(List<String> columns) {
        return columns.stream().map(staging::value).collect(joining(", "));
    }

    /**
     * Leaves out the GENERATED ALWAYS identity columns. PostgreSQL cannot update them, so existing rows must already
     * have the source's values there.
     */
    private List<String> withoutAlwaysIdentity(List<String> columns) throws SQLException {
        List<String> updated = new ArrayList<>();
        for (String column : columns) {
            if (!table.column(column).orElseThrow().alwaysIdentity()) {
                updated.add(column);
            } else if (db.queryBoolean(
                    "SELECT EXISTS (SELECT FROM " + target + " t WHERE " + isStaged(differs(List.of(column))) + ")")) {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "\"%s\" is GENERATED ALWAYS, so it cannot be updated. Make it part of the key, or GENERATED BY DEFAULT."
                                .formatted(column));
            }
        }
        return updated;
    }
}
