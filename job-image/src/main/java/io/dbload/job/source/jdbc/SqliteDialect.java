package io.dbload.job.source.jdbc;

import io.dbload.job.core.Kind;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.types.DataTypes;

record SqliteDialect() implements Dialect {
    @Override
    public Map<String, String> driverSettings(String applicationName) {
        return Map.of("open_mode", "1"); // read-only, so that a wrong path makes no file
    }

    /** By the name that the column was declared with, as SQLite's own affinity goes. A value that belies it is a bad row. */
    @Override
    public JdbcColumn column(ResultSetMetaData metadata, int i) throws SQLException {
        String type = metadata.getColumnTypeName(i).toUpperCase(Locale.ROOT);
        String name = metadata.getColumnLabel(i);
        if (type.contains("BLOB")) {
            return JdbcColumn.typed(name, DataTypes.BinaryType, JdbcColumn.Getter.BYTES);
        }
        // A SQLite target adds TEXT to the name of a type that is to stay text.
        Kind kind = type.contains("INT")
                ? Kind.INTEGER
                : switch (type.replaceFirst(" TEXT$", "").replaceFirst("^(FLOA|DOUB|BOOL).*", "$1")) {
                    case "REAL", "FLOA", "DOUB", "DECIMAL" -> Kind.DECIMAL;
                    case "BOOL" -> Kind.BOOLEAN;
                    case "DATE" -> Kind.DATE;
                    case "DATETIME", "TIMESTAMP" -> Kind.TIMESTAMP;
                    case "TIMESTAMPTZ" -> Kind.INSTANT;
                    case "JSON" -> Kind.JSON;
                    default -> Kind.TEXT;
                };
        JdbcColumn column = new JdbcColumn(JdbcColumn.text(name, kind).field(), JdbcColumn.Getter.ANY);
        return type.matches("REAL|FLOA.*|DOUB.*") ? column.declared("double precision") : column;
    }

    /** A table's rows are stored by their rowid, which serves better than any index. */
    @Override
    public List<String> indexedColumns(Connection connection, List<String> table) {
        return List.of();
    }

    @Override
    public List<Clause> splitWithoutColumn(Connection connection, Selection selection, int count) throws SQLException {
        boolean hasRowid = !selection.table().isEmpty()
                && selection.all().stream()
                        .noneMatch(column -> column.field().name().equalsIgnoreCase("_rowid_"))
                && !Clause.of(
                                "SELECT 1 FROM pragma_table_list(?) WHERE type = 'table' AND NOT wr",
                                selection.table().get(selection.table().size() - 1))
                        .list(connection, row -> true)
                        .isEmpty();
        return hasRowid ? Splits.evenRanges(connection, selection, "_rowid_", count) : List.of(Clause.TRUE);
    }

    /** Times are text, compared as text, in any spelling and zone. */
    @Override
    public String notAfter(LocalDateTime time, JdbcColumn column) {
        return time.toLocalDate().minusDays(1).toString();
    }
}
