package io.dbload.job.target.sqlite;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.SqliteSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Identifiers;
import io.dbload.job.core.LoadException;
import io.dbload.job.table.Delivery;
import io.dbload.job.table.Fitting;
import io.dbload.job.table.Slot;
import io.dbload.planner.Hashes;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * The definition of a target's table. Tasks carry it.
 *
 * @param columns all that it is to have
 * @param key the primary key, if it is created
 */
record SqliteTable(String name, List<Slot> columns, List<String> key, List<List<String>> indexes)
        implements Serializable {
    static SqliteTable of(Delivery delivery, boolean created) {
        SqliteSpec spec = requireNonNull(delivery.spec().sqlite());
        Fitting fitting = delivery.fitting();
        List<Slot> columns = fitting.after();
        if (spec.table().matches("(?is)(sqlite_|_dbload_).*")
                || spec.indexesOrDefault().stream().anyMatch(List::isEmpty)) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "A table's name cannot start with sqlite_ or _dbload_, and an index needs a column.");
        }
        return new SqliteTable(
                spec.table(),
                columns,
                fitting.names(created ? delivery.spec().key() : null, "key"),
                spec.indexesOrDefault().stream()
                        .map(index -> Fitting.namesAmong(columns, index, "indexes"))
                        .toList());
    }

    /** A generated column is not among them. */
    static List<Slot> columnsOf(SqliteDb db, String name) throws SQLException {
        return db.list(
                """
SELECT name, iif(type = 'ANY' AND (SELECT strict FROM pragma_table_list(?1)), '', type), "notnull" AND dflt_value IS NULL,
  pk AND type = 'INTEGER' COLLATE NOCASE AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')
FROM pragma_table_info(?1)""",
                row -> row.getBoolean(4)
                        ? new Slot(row.getString(1), SqliteType.ROWID, false)
                        : new Slot(row.getString(1), SqliteType.declaredAs(row.getString(2)), row.getBoolean(3)),
                name);
    }

    String sql() {
        return Identifiers.quote(name);
    }

    /** A column as an upsert compares it, or a value for it. */
    String compared(String column, String sql) {
        return columns.stream()
                .filter(slot -> slot.name().equals(column))
                .map(slot -> ((SqliteType) slot.form()).compared(sql))
                .findFirst()
                .orElseThrow();
    }

    void create(SqliteDb db) throws SQLException {
        String definitions = columns.stream()
                .map(slot -> definition(slot) + (key.contains(slot.name()) ? " NOT NULL" : ""))
                .collect(joining(", "));
        db.execute("CREATE TABLE " + sql() + " (" + definitions
                + (key.isEmpty() ? "" : ", PRIMARY KEY (" + Identifiers.quote(key) + ")") + ")");
    }

    void add(SqliteDb db, Slot column) throws SQLException {
        db.execute("ALTER TABLE " + sql() + " ADD COLUMN " + definition(column));
    }

    void buildIndexes(SqliteDb db) throws SQLException {
        for (List<String> index : indexes) {
            if (!indexed(db, index, false)) {
                String named = name + "_" + String.join("_", index);
                db.execute("CREATE INDEX "
                        + Identifiers.quote(
                                db.kindOf(named).isEmpty()
                                        ? named
                                        : named + "_" + Hashes.of(index).substring(0, 8))
                        + " ON " + sql() + " (" + Identifiers.quote(index) + ")");
            }
        }
    }

    /** Whether an index, or the rowid, has just these columns. */
    boolean indexed(SqliteDb db, List<String> wanted, boolean inAnyOrder) throws SQLException {
        List<List<String>> present = new ArrayList<>();
        present.add(
                db.list("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", row -> row.getString(1), name));
        for (String index :
                db.list("SELECT name FROM pragma_index_list(?) WHERE NOT partial", row -> row.getString(1), name)) {
            present.add(db.list(
                    "SELECT coalesce(name, '') FROM pragma_index_info(?) ORDER BY seqno",
                    row -> row.getString(1),
                    index));
        }
        return present.stream()
                .anyMatch(index -> inAnyOrder ? Set.copyOf(index).equals(Set.copyOf(wanted)) : index.equals(wanted));
    }

    private static String definition(Slot slot) {
        return Identifiers.quote(slot.name()) + " " + slot.form().display();
    }
}
