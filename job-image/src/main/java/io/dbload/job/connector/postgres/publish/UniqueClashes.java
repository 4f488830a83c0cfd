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
 * The old rows that are in the way of a merge, because they hold a unique value that another row is to get. PostgreSQL
 * checks a unique index row by row, so it refuses values that change places although the result would be valid.
 *
 * @param movable a condition for the rows t that the load is going to update or delete
 * @param indexes those in which a row is in the way
 */
record UniqueClashes(
        Session db, Table table, StagingTable staging, Merge merge, Condition movable, List<UniqueIndex> indexes) {
    /**
     * Values that are unlikely to be in use, tried until the column's type and constraints accept one. The arguments are
     * the column, its type, a query for all its old and new values v, and the row's number.
     */
    private static final List<String> SPARE_VALUES = List.of(
            "NULL",
            "(SELECT max(v) FROM %3$s) + %4$s",
            "(SELECT min(v) FROM %3$s) - %4$s",
            "(SELECT max(v) FROM %3$s) + %4$s * interval '1 second'",
            "CAST(md5(random()::text) AS %2$s)",
            "CAST('x' || %4$s || %1$s AS %2$s)",
            "NOT %1$s",
            "'empty'");

    static boolean isOne(SQLException refusal) {
        return SqlErrors.is(refusal, SqlErrors.UNIQUE_VIOLATION, SqlErrors.EXCLUSION_VIOLATION);
    }

    static UniqueClashes find(Session db, Table table, StagingTable staging, Merge merge, Condition movable)
            throws SQLException {
        // Partitions tend to have indexes that are alike, of which one will do.
        Map<List<Object>, UniqueIndex> local = new LinkedHashMap<>();
        UniqueIndex.ofPartitions(db, table.name()).values().stream()
                .flatMap(List::stream)
                .forEach(index -> local.putIfAbsent(
                        List.of(index.keys(), String.valueOf(index.predicate()), index.plainEquality()), index));
        List<UniqueIndex> indexes = new ArrayList<>(UniqueIndex.allOf(db, table.name()));
        indexes.addAll(local.values());
        UniqueClashes all = new UniqueClashes(db, table, staging, merge, movable, indexes);
        List<UniqueIndex> clashing = new ArrayList<>();
        for (UniqueIndex index : all.indexes) {
            Condition inTheWay = all.inTheWay(index);
            // An expression that fails on a staged row is left for the merge, which names the row.
            db.withSavepoint(() -> {
                if (db.queryBoolean(
                        "SELECT EXISTS (SELECT FROM " + merge.target() + " t WHERE " + inTheWay.sql() + ")",
                        inTheWay.values())) {
                    clashing.add(index);
                }
            });
        }
        return new UniqueClashes(db, table, staging, merge, movable, clashing);
    }

    boolean any() {
        return !indexes.isEmpty();
    }

    /** Gives the rows spare values where it can. The caller must update or delete every one of them before it commits. */
    void park() throws SQLException {
        List<String> free = new ArrayList<>(merge.valueColumns());
        free.retainAll(staging.sourceColumns());
        UniqueIndex.allOf(db, table.name()).stream()
                .filter(UniqueIndex::referenced)
                .forEach(index -> free.removeAll(index.keyColumns()));
        for (UniqueIndex index : indexes) {
            park(
                    index,
                    Stream.concat(index.keyColumns().stream(), index.predicateColumns().stream())
                            .filter(free::contains)
                            .toList());
        }
    }

    /**
     * Runs a step without the indexes, and builds them again. It locks readers out.
     *
     * @throws SQLException also if the table's definition is not the same afterwards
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
            for (String spare : SPARE_VALUES) {
                if (db.withSavepoint(() -> park(index, column, spare)).isEmpty()) {
                    return;
                }
            }
        }
    }

    private void park(UniqueIndex index, String column, String spare) throws SQLException {
        String quoted = Sql.quote(column);
        String values = "(SELECT %1$s FROM %2$s UNION ALL SELECT %1$s FROM %3$s) used(v)"
                .formatted(quoted, merge.target(), staging.sql());
        String value = spare.formatted(
                quoted, table.column(column).orElseThrow().declaration(), values, "_dbload_number::int");
        Condition inTheWay = inTheWay(index);
        String count = "SELECT count(*) FROM " + merge.target() + " t WHERE " + movable.sql();
        long before = db.number(count, movable.values());
        db.update("""
                UPDATE %1$s t SET %2$s = %3$s
                FROM (SELECT tableoid, ctid, row_number() OVER () FROM %1$s t WHERE %4$s) parked(_dbload_table, _dbload_row, _dbload_number)
                WHERE t.tableoid = _dbload_table AND t.ctid = _dbload_row""".formatted(merge.target(), quoted, value, inTheWay.sql()), inTheWay.values());
        if (db.number(count, movable.values()) != before) {
            throw new SQLException("The spare value takes a row out of the load's reach.");
        }
    }

    /** Where the clash cannot be told from the staged values, every row that changes counts as in the way. */
    private Condition inTheWay(UniqueIndex index) {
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
            // Arrays compare their elements by the type's own equality, wherever its operator is.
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
