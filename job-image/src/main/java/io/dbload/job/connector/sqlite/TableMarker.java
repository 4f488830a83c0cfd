package io.dbload.job.connector.sqlite;

import io.dbload.job.spi.Identifiers;
import java.sql.SQLException;
import java.util.Optional;

/**
 * Detects whether a table is still the one that was loaded. SQLite gives tables no identity, so each gets an empty
 * index as a marker, which is dropped with the table and survives a dump and restore. A virtual table has the index on
 * one of its shadow tables, and a view has a trigger that never fires. The marker is a stored format.
 */
record TableMarker(SqliteDb db, String table) {
    /**
     * Returns whether the table was dropped since it was marked. A migration rebuilds a table by copying its rows to a
     * new one, dropping it and renaming the copy. That loses the marker but keeps the rows, so an unmarked table counts
     * as dropped only while it is empty.
     */
    boolean tableWasDropped() throws SQLException {
        Optional<Relation> relation = Relation.find(db, table);
        if (relation.isEmpty()) {
            return true;
        }
        Optional<String> markedTable = markedTable(relation.get());
        return markedTable.isPresent()
                && !hasMarker(markedTable.get())
                && !relation.get().hasRows(db);
    }

    void set() throws SQLException {
        Relation relation = Relation.find(db, table).orElseThrow();
        Optional<String> markedTable = markedTable(relation);
        if (markedTable.isEmpty() || hasMarker(markedTable.get())) {
            return;
        }
        String mark = Identifiers.quote(name());
        // A renamed table still has the marker of its old name.
        db.execute("DROP INDEX IF EXISTS " + mark);
        db.execute((relation.type() == Relation.Type.VIEW
                        ? "CREATE TRIGGER %s INSTEAD OF UPDATE OF _dbload_never ON %s BEGIN SELECT 1; END"
                        : "CREATE INDEX %s ON %s (0 + 0) WHERE 0")
                .formatted(mark, Identifiers.quote(markedTable.get())));
    }

    /**
     * Returns the table or view that carries the marker, or empty for a virtual table that stores nothing in the file.
     */
    private Optional<String> markedTable(Relation relation) throws SQLException {
        if (relation.type() != Relation.Type.VIRTUAL) {
            return Optional.of(table);
        }
        String sql = """
                SELECT name FROM pragma_table_list
                WHERE schema = 'main' AND type = 'shadow' AND name COLLATE NOCASE IN (?1 || '_config', ?1 || '_segdir', ?1 || '_node')""";
        return db.list(sql, row -> row.getString(1), table).stream().findFirst();
    }

    private boolean hasMarker(String markedTable) throws SQLException {
        return db.queryBoolean(
                "SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE AND tbl_name = ? COLLATE NOCASE",
                name(),
                markedTable);
    }

    private String name() {
        return "_dbload_mark_" + table;
    }
}
