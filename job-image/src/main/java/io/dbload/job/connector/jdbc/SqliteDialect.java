package io.dbload.job.connector.jdbc;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.jdbc.schema.Catalog;
import io.dbload.job.connector.jdbc.schema.SqliteCatalog;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.ValueEncoding;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** The dialect of SQLite, where a column's declared type does not restrict its values. */
record SqliteDialect() implements Dialect {
    private static final int SAMPLED_ROWS = 1000;

    @Override
    public Map<String, String> driverSettings(String applicationName) {
        // The file is opened read-only, so that a wrong path does not create a file.
        return Map.of("open_mode", "1", "busy_timeout", "30000");
    }

    /**
     * SQLite has no types for times or UUIDs, and a column need not have a type at all. So a time column that holds
     * only numbers is read as numbers, and a column that is not declared as text and holds only blobs is read as bytes.
     */
    @Override
    public List<JdbcColumn> columns(Connection connection, List<String> table, String from, SqlFragment where)
            throws SQLException {
        List<JdbcColumn> columns = new ArrayList<>(Dialect.super.columns(connection, table, from, where));
        List<JdbcColumn> undecided = columns.stream()
                .filter(column -> column.isTemporal()
                        || new ValueEncoding.UncheckedText(false)
                                .equals(column.field().encoding()))
                .toList();
        if (undecided.isEmpty()) {
            return columns;
        }
        String sample = undecided.stream()
                .map(column -> "group_concat(DISTINCT " + storageClass(column) + ")")
                .collect(joining(", "));
        List<JdbcColumn> suspects = where.within(
                        "SELECT " + sample + " FROM (SELECT * FROM " + from + " WHERE ", " LIMIT " + SAMPLED_ROWS + ")")
                .list(connection, row -> {
                    List<JdbcColumn> found = new ArrayList<>();
                    for (int i = 0; i < undecided.size(); i++) {
                        if (!byContent(undecided.get(i), row.getString(i + 1)).equals(undecided.get(i))) {
                            found.add(undecided.get(i));
                        }
                    }
                    return found;
                })
                .get(0);
        for (JdbcColumn column : suspects) {
            columns.set(
                    columns.indexOf(column),
                    where.within(
                                    "SELECT group_concat(DISTINCT " + storageClass(column) + ") FROM " + from
                                            + " WHERE ",
                                    "")
                            .list(connection, row -> byContent(column, row.getString(1)))
                            .get(0));
        }
        return columns;
    }

    @Override
    public Catalog catalog(Connection connection) {
        return new SqliteCatalog(
                connection,
                table -> columns(connection, List.of(table.name()), table.sql(), SqlFragment.TRUE).stream()
                        .map(JdbcColumn::field)
                        .toList());
    }

    private String storageClass(JdbcColumn column) {
        return "nullif(typeof(" + quote(column.field().name()) + "), 'null')";
    }

    /** @param classes the comma-separated storage classes of the column's values, or null if it has no values */
    private static JdbcColumn byContent(JdbcColumn column, @Nullable String classes) {
        String name = column.field().name();
        if (!column.isTemporal()) {
            return "blob".equals(classes) ? column.declared("bytea").encoded(new ValueEncoding.HexBytes()) : column;
        }
        if ("integer".equals(classes)) {
            return any(name, InferredType.INTEGER);
        }
        return classes != null && classes.matches("(,?(integer|real))+")
                ? any(name, InferredType.DECIMAL).declared("double precision")
                : column;
    }

    private static JdbcColumn any(String name, InferredType inferred) {
        return new JdbcColumn(JdbcColumn.text(name, inferred).field(), JdbcColumn.Getter.ANY);
    }

    /**
     * Infers the type from the declared type's name, as SQLite's own affinity rules do. A value that does not match it
     * is a bad row.
     */
    @Override
    public JdbcColumn column(ResultSetMetaData metadata, int i) throws SQLException {
        String type = metadata.getColumnTypeName(i).toUpperCase(Locale.ROOT);
        String name = metadata.getColumnLabel(i);
        if (type.contains("BLOB")) {
            return JdbcColumn.typed(name, DataTypes.BinaryType, JdbcColumn.Getter.ANY_BYTES);
        }
        // A SQLite target adds TEXT to the name of a type that is to stay text.
        InferredType inferred = type.replace("POINT", "").contains("INT")
                ? InferredType.INTEGER
                : switch (type.replaceFirst(" TEXT$", "").replaceFirst("^(FLOA|DOUB|BOOL).*", "$1")) {
                    case "REAL", "FLOA", "DOUB", "DECIMAL" -> InferredType.DECIMAL;
                    case "BOOL" -> InferredType.BOOLEAN;
                    case "DATE" -> InferredType.DATE;
                    case "DATETIME", "TIMESTAMP" -> InferredType.TIMESTAMP;
                    case "TIMESTAMPTZ" -> InferredType.INSTANT;
                    case "JSON" -> InferredType.JSON;
                    default -> InferredType.TEXT;
                };
        JdbcColumn column = any(name, inferred);
        if (inferred == InferredType.TEXT || inferred == InferredType.JSON) {
            return column.encoded(new ValueEncoding.UncheckedText(type.matches(".*(CHAR|CLOB|TEXT|JSON).*")));
        }
        return type.matches("REAL|FLOA.*|DOUB.*") ? column.declared("double precision") : column;
    }

    /** Returns no columns, because a table's rows are stored by rowid, which is better to split by than any index. */
    @Override
    public List<String> indexedColumns(Connection connection, List<String> table) {
        return List.of();
    }

    @Override
    public List<SqlFragment> splitWithoutColumn(Connection connection, SourceQuery sourceQuery, int count)
            throws SQLException {
        boolean hasRowid = !sourceQuery.table().isEmpty()
                && sourceQuery.all().stream()
                        .noneMatch(column -> column.field().name().equalsIgnoreCase("_rowid_"))
                && !SqlFragment.of(
                                "SELECT 1 FROM pragma_table_list(?) WHERE type = 'table' AND NOT wr",
                                sourceQuery.table().get(sourceQuery.table().size() - 1))
                        .list(connection, row -> true)
                        .isEmpty();
        return hasRowid
                ? SplitPlanner.evenRanges(connection, sourceQuery, "_rowid_", count)
                : List.of(SqlFragment.TRUE);
    }

    /**
     * Times are compared as text, and may have any format and zone. So only text that starts with an earlier date can
     * be left out.
     */
    @Override
    public SqlFragment since(JdbcColumn column, LocalDateTime time) {
        return SqlFragment.of(
                "NOT (typeof(%1$s) = 'text' AND %1$s GLOB '[0-9][0-9][0-9][0-9]-*' AND %1$s < ?)"
                        .formatted(quote(column.field().name())),
                time.toLocalDate().minusDays(1).toString());
    }

    /** Matches all text values too, because in a column that stores numbers as text, '10' sorts before '9'. */
    @Override
    public SqlFragment atLeast(JdbcColumn column, Object bound) {
        return SqlFragment.of(
                "(%1$s >= ? OR %1$s IS NULL OR %1$s >= '')"
                        .formatted(quote(column.field().name())),
                bound);
    }
}
