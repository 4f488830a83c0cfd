package io.dbload.job.connector.postgres.publish;

import io.dbload.job.connector.postgres.catalog.CatalogSnapshot;
import io.dbload.job.connector.postgres.catalog.Table;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.UniqueIndex;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.spi.Reject;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The old rows that block a merge, because they hold a unique value that another row is about to get. PostgreSQL checks
 * a unique index row by row, so it refuses rows that exchange values even though the result would be valid.
 *
 * @param movable a condition that selects the rows t which the load is going to update or delete
 * @param indexes the indexes in which a row blocks the merge
 */
record UniqueClashes(
        Session db, Table table, StagingTable staging, Merge merge, Condition movable, List<UniqueIndex> indexes) {
    /**
     * Temporary values that are unlikely to be in use. They are tried in turn until the column's type and constraints
     * accept one. The format arguments are the column, its type, a query for all its old and new values v, and the
     * row's number.
     */
    private static final List<String> TEMPORARY_VALUES = List.of(
            "NULL",
            "(SELECT max(v) FROM %3$s) + %4$s",
            "(SELECT min(v) FROM %3$s) - %4$s",
            "(SELECT max(v) FROM %3$s) + %4$s * interval '1 second'",
            "CAST(md5(random()::text) AS %2$s)",
            "CAST('x' || %4$s || %1$s AS %2$s)",
            "NOT %1$s",
            "'empty'");

    static boolean isClash(SQLException refusal) {
        return SqlErrors.is(refusal, SqlErrors.UNIQUE_VIOLATION, SqlErrors.EXCLUSION_VIOLATION);
    }

    static UniqueClashes find(Session db, Table table, StagingTable staging, Merge merge, Condition movable)
            throws SQLException {
        // Partitions usually have equivalent indexes, and checking one of them is enough.
        Map<List<Object>, UniqueIndex> partitionIndexes = new LinkedHashMap<>();
        UniqueIndex.ofPartitions(db, table.name()).values().stream()
                .flatMap(List::stream)
                .forEach(index -> partitionIndexes.putIfAbsent(
                        List.of(index.keys(), String.valueOf(index.predicate()), index.plainEquality()), index));
        List<UniqueIndex> indexes = new ArrayList<>(UniqueIndex.allOf(db, table.name()));
        indexes.addAll(partitionIndexes.values());
        UniqueClashes all = new UniqueClashes(db, table, staging, merge, movable, indexes);
        List<UniqueIndex> clashing = new ArrayList<>();
        for (UniqueIndex index : all.indexes) {
            Condition blockingRows = all.blockingRows(index);
            // If an expression fails on a staged row, the error is left to the merge, which names the row.
            db.withSavepoint(() -> {
                if (db.queryBoolean(
                        "SELECT EXISTS (SELECT FROM " + merge.target() + " t WHERE " + blockingRows.sql() + ")",
                        blockingRows.values())) {
                    clashing.add(index);
                }
            });
        }
        return new UniqueClashes(db, table, staging, merge, movable, clashing);
    }

    boolean any() {
        return !indexes.isEmpty();
    }

    /**
     * Gives the blocking rows temporary values where possible. The caller must update or delete all of those rows
     * before it commits.
     */
    void park() throws SQLException {
        List<String> changeable = new ArrayList<>(merge.valueColumns());
        changeable.retainAll(staging.sourceColumns());
        UniqueIndex.allOf(db, table.name()).stream()
                .filter(UniqueIndex::referenced)
                .forEach(index -> changeable.removeAll(index.keyColumns()));
        for (UniqueIndex index : indexes) {
            park(
                    index,
                    Stream.concat(index.keyColumns().stream(), index.predicateColumns().stream())
                            .filter(changeable::contains)
                            .toList());
        }
    }

    /**
     * Drops the indexes, runs a step, and rebuilds them. This locks readers out.
     *
     * @throws SQLException if a statement fails, or if the table's definition differs afterwards
     */
    void rebuildAround(Session.Action step) throws SQLException {
        if (!db.unlessLocked(() -> db.execute("LOCK TABLE " + table.only() + " IN ACCESS EXCLUSIVE MODE"))) {
            throw new SQLException("The table is in use.");
        }
        CatalogSnapshot before = CatalogSnapshot.of(db, table.name());
        List<TableDefinition.Index> dropped = TableDefinition.of(db, table.name()).indexes().stream()
                .filter(index ->
                        indexes.stream().anyMatch(clashing -> clashing.name().equals(index.name())))
                .toList();
        for (TableDefinition.Index index : dropped) {
            index.drop(db, table.name());
        }
        step.run();
        for (TableDefinition.Index index : dropped) {
            index.create(db, table.name(), index.name());
        }
        if (before.difference(CatalogSnapshot.of(db, table.name())).isPresent()) {
            throw new SQLException("An index cannot be built again as it was.");
        }
    }

    private void park(UniqueIndex index, List<String> columns) throws SQLException {
        for (String column : columns) {
            for (String template : TEMPORARY_VALUES) {
                if (db.withSavepoint(() -> park(index, column, template)).isEmpty()) {
                    return;
                }
            }
        }
    }

    private void park(UniqueIndex index, String column, String template) throws SQLException {
        String quoted = Sql.quote(column);
        String values = "(SELECT %1$s FROM %2$s UNION ALL SELECT %1$s FROM %3$s) used(v)"
                .formatted(quoted, merge.target(), staging.sql());
        String value = template.formatted(
                quoted, table.column(column).orElseThrow().declaration(), values, "_dbload_number::int");
        Condition blockingRows = blockingRows(index);
        String count = "SELECT count(*) FROM " + merge.target() + " t WHERE " + movable.sql();
        long before = db.number(count, movable.values());
        db.update("""
                UPDATE %1$s t SET %2$s = %3$s
                FROM (SELECT tableoid, ctid, row_number() OVER () FROM %1$s t WHERE %4$s) parked(_dbload_table, _dbload_row, _dbload_number)
                WHERE t.tableoid = _dbload_table AND t.ctid = _dbload_row""".formatted(merge.target(), quoted, value, blockingRows.sql()), blockingRows.values());
        if (db.number(count, movable.values()) != before) {
            throw new SQLException("With the temporary value, a row no longer matches the load's condition.");
        }
    }

    /**
     * Returns the condition for the rows that block the merge in an index. If the staged values cannot show the
     * conflict, every row that changes counts as blocking.
     */
    private Condition blockingRows(UniqueIndex index) {
        Condition changing = movable.and("NOT " + merge.isStaged("NOT " + merge.differs(merge.valueColumns())))
                .and(index.predicate() == null ? "true" : "(" + index.predicate() + ")");
        if (!index.plainEquality() || !staging.sourceColumns().containsAll(index.keyColumns())) {
            return changing;
        }
        List<String> values = new ArrayList<>();
        List<String> conditions = new ArrayList<>();
        for (String key : index.keys()) {
            String name = Reject.OWN_PREFIX + "key_" + values.size();
            values.add(key + " AS " + name);
            // Arrays compare their elements with the type's own equality operator, whichever schema that is in.
            conditions.add("%1$s IS NOT NULL AND ARRAY[%1$s] = ARRAY[%2$s]".formatted(key, name));
        }
        return changing.and("EXISTS (SELECT FROM (SELECT *, %s FROM %s) %s WHERE %s AND (%s) IS NOT TRUE)"
                .formatted(
                        String.join(", ", values),
                        staging.sql(),
                        staging.alias(),
                        String.join(" AND ", conditions),
                        merge.sameKey()));
    }
}
