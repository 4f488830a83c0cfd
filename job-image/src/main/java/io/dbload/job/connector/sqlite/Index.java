package io.dbload.job.connector.sqlite;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An index of a table, or its rowid.
 *
 * @param columns the column names, with an empty name for an expression
 * @param condition the condition of a partial index, or null
 */
record Index(
        List<String> columns,
        List<String> collations,
        boolean unique,
        @Nullable String condition) {
    /** Finds the WHERE keyword, skipping quoted text and comments. */
    private static final Pattern WHERE =
            Pattern.compile("(?is)'[^']*'|\"[^\"]*\"|`[^`]*`|\\[[^]]*]|--[^\\n]*|/\\*.*?\\*/|\\b(WHERE)\\b");

    private record IndexRow(
            String name, boolean unique, @Nullable String sql) {}

    static List<Index> allOf(SqliteDb db, String table) throws SQLException {
        List<Index> indexes = new ArrayList<>(
                db.list("""
                SELECT name FROM pragma_table_info(?1)
                WHERE pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')""", row -> new Index(List.of(row.getString(1)), List.of("BINARY"), true, null), table));
        for (IndexRow index :
                db.list("""
                SELECT l.name, l."unique", (SELECT sql FROM sqlite_schema WHERE type = 'index' AND name = l.name AND l.partial)
                FROM pragma_index_list(?) l""", row -> new IndexRow(row.getString(1), row.getBoolean(2), row.getString(3)), table)) {
            String parts = "SELECT coalesce(name, ''), upper(coll) FROM pragma_index_xinfo(?) WHERE key ORDER BY seqno";
            indexes.add(new Index(
                    db.list(parts, row -> row.getString(1), index.name()),
                    db.list(parts, row -> row.getString(2), index.name()),
                    index.unique(),
                    index.sql() == null ? null : conditionOf(index.sql())));
        }
        return indexes;
    }

    /** Returns whether the index has exactly these columns, in any order. */
    boolean isOn(List<String> names) {
        return Set.copyOf(columns).equals(Set.copyOf(names));
    }

    String collationOf(String column) {
        return collations.get(columns.indexOf(column));
    }

    private static @Nullable String conditionOf(String definition) {
        for (Matcher token = WHERE.matcher(definition); token.find(); ) {
            if (token.group(1) != null) {
                // The line break ends any trailing comment.
                return "(" + definition.substring(token.end()) + "\n)";
            }
        }
        return null;
    }
}
