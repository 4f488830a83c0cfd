package io.dbload.job.connector.sqlite;

import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.sqlite.CollatedType.Collation;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.TargetColumn;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A table, virtual table or view in a SQLite file.
 *
 * @param resolvesConflicts whether its definition may have an {@code ON CONFLICT} clause
 */
record Relation(String name, Relation.Type type, boolean strict, boolean hasTriggers, boolean resolvesConflicts) {
    enum Type {
        TABLE,
        VIRTUAL,
        VIEW
    }

    static Optional<Relation> find(SqliteDb db, String name) throws SQLException {
        String sql = """
                SELECT s.name, l.type, l.strict,
                  EXISTS (SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = s.name COLLATE NOCASE),
                  s.sql LIKE '%CONFLICT%'
                FROM sqlite_schema s, pragma_table_list(?1) l
                WHERE s.name = ?1 COLLATE NOCASE AND s.type IN ('table', 'view') AND l.schema = 'main'""";
        return db
                .list(
                        sql,
                        row -> new Relation(
                                row.getString(1),
                                switch (row.getString(2)) {
                                    case "view" -> Type.VIEW;
                                    case "virtual" -> Type.VIRTUAL;
                                    default -> Type.TABLE;
                                },
                                row.getBoolean(3),
                                row.getBoolean(4),
                                row.getBoolean(5)),
                        name)
                .stream()
                .findFirst();
    }

    String sql() {
        return Identifiers.quote(name);
    }

    boolean hasRows(SqliteDb db) throws SQLException {
        return db.queryBoolean("SELECT EXISTS (SELECT 1 FROM " + sql() + ")");
    }

    /**
     * Returns the columns, except generated and hidden ones.
     *
     * @param key the key of an upsert as the manifest names it, or an empty list in other modes
     */
    List<TargetColumn<StoredType>> columns(SqliteDb db, List<String> key) throws SQLException {
        String sql = """
                SELECT name, type, "notnull" AND dflt_value IS NULL,
                  pk AND type = 'INTEGER' COLLATE NOCASE
                    AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')
                FROM pragma_table_info(?1)""";
        List<TargetColumn<StoredType>> columns = new ArrayList<>(db.list(
                sql,
                row -> row.getBoolean(4)
                        ? new TargetColumn<>(row.getString(1), SqliteType.ROWID, false)
                        : new TargetColumn<>(row.getString(1), typeOf(row.getString(2)), row.getBoolean(3)),
                name));
        List<String> names = columns.stream().map(TargetColumn::name).toList();
        List<String> keyNames = key.stream()
                .flatMap(given -> NameMatcher.match(given, names).stream())
                .toList();
        for (String column : Set.copyOf(keyNames)) {
            Collation collation = keyCollation(db, column, keyNames);
            if (collation != Collation.BINARY) {
                int position = names.indexOf(column);
                TargetColumn<StoredType> plain = columns.get(position);
                columns.set(
                        position,
                        new TargetColumn<>(
                                column, new CollatedType((SqliteType) plain.type(), collation), plain.required()));
            }
        }
        return columns;
    }

    /**
     * Returns the type for a declared type name. A view's column of type ANY comes from a STRICT table, whereas in any
     * other table that name converts text to numbers. A view also reports an untyped column as BLOB.
     */
    private SqliteType typeOf(String declared) {
        boolean view = type == Type.VIEW;
        return (declared.equalsIgnoreCase("ANY") && (strict || view)) || (declared.equalsIgnoreCase("BLOB") && view)
                ? SqliteType.ANY
                : SqliteType.declaredAs(declared);
    }

    /**
     * Returns the column's own collation, unless only the key's unique index has one, as in
     * {@code UNIQUE (email COLLATE NOCASE)}.
     */
    private Collation keyCollation(SqliteDb db, String column, List<String> key) throws SQLException {
        Collation own = Collation.of(db, sql(), Identifiers.quote(column));
        if (own != Collation.BINARY) {
            return own;
        }
        return Index.allOf(db, name).stream()
                .filter(index -> index.unique() && index.isOn(key))
                .map(index -> index.collationOf(column))
                .filter(Set.of("NOCASE", "RTRIM")::contains)
                .map(Collation::valueOf)
                .findFirst()
                .orElse(Collation.BINARY);
    }
}
