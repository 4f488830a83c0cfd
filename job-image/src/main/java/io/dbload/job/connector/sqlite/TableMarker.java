package io.dbload.job.connector.sqlite;

import io.dbload.job.connector.base.Identifiers;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Tells whether a table is still the one that was loaded. SQLite gives tables no identity, so each gets an empty index,
 * which goes when the table is dropped and survives a dump and restore. A virtual table has it on one of its shadow
 * tables, and a view has a trigger that never fires. It is stored data.
 */
record TableMarker(SqliteDb db, String table) {
    /**
     * A migration rebuilds a table by copying its rows to a new one, dropping it and renaming the copy. That loses the mark
     * and keeps the rows, so an unmarked table counts as dropped only while it is empty.
     */
    boolean tableWasDropped() throws SQLException {
        Optional<Relation> relation = Relation.find(db, table);
        if (relation.isEmpty()) {
            return true;
        }
        Optional<String> bearer = bearer(relation.get());
        return bearer.isPresent() && !isOn(bearer.get()) && !relation.get().hasRows(db);
    }

    void set() throws SQLException {
        Relation relation = Relation.find(db, table).orElseThrow();
        Optional<String> bearer = bearer(relation);
        if (bearer.isEmpty() || isOn(bearer.get())) {
            return;
        }
        String mark = Identifiers.quote(name());
        // A table that was renamed has taken the mark along.
        db.execute("DROP INDEX IF EXISTS " + mark);
        db.execute((relation.type() == Relation.Type.VIEW
                        ? "CREATE TRIGGER %s INSTEAD OF UPDATE OF _dbload_never ON %s BEGIN SELECT 1; END"
                        : "CREATE INDEX %s ON %s (0 + 0) WHERE 0")
                .formatted(mark, Identifiers.quote(bearer.get())));
    }

    /** Empty for a virtual table that keeps nothing in the file. */
    private Optional<String> bearer(Relation relation) throws SQLException {
        if (relation.type() != Relation.Type.VIRTUAL) {
            return Optional.of(table);
        }
        String sql = """
                SELECT name FROM pragma_table_list
                WHERE schema = 'main' AND type = 'shadow' AND name COLLATE NOCASE IN (?1 || '_config', ?1 || '_segdir', ?1 || '_node')""";
        return db.list(sql, row -> row.getString(1), table).stream().findFirst();
    }

    private boolean isOn(String bearer) throws SQLException {
        return db.queryBoolean(
                "SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND tbl_name = ? COLLATE NOCASE",
                name(),
                bearer);
    }

    private String name() {
        return "_dbload_mark_" + table;
    }
}
