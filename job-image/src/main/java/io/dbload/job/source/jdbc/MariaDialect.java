package io.dbload.job.source.jdbc;

import static java.util.stream.Collectors.joining;

import io.dbload.job.core.Kind;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** MariaDB and MySQL. */
record MariaDialect() implements Dialect {
    @Override
    public Map<String, String> driverSettings(String applicationName) {
        // Else a TINYINT(1) of 7 would be true, a YEAR a date, and a FLOAT cut to six digits.
        return Map.of(
                "tinyInt1isBit",
                "false",
                "yearIsDateType",
                "false",
                "useServerPrepStmts",
                "true",
                "allowLocalInfile",
                "false");
    }

    @Override
    public void prepare(Connection connection, @Nullable String snapshot) throws SQLException {
        // A reader waits whenever its writer does.
        Dialect.execute(connection, "SET time_zone = '+00:00', net_write_timeout = 3600");
        Dialect.execute(connection, "SET SESSION TRANSACTION READ ONLY");
    }

    @Override
    public String quote(String identifier) {
        return '`' + identifier.replace("`", "``") + '`';
    }

    @Override
    public JdbcColumn column(ResultSetMetaData metadata, int i) throws SQLException {
        String name = metadata.getColumnLabel(i);
        return switch (metadata.getColumnTypeName(i)) {
            case "TIMESTAMP" -> JdbcColumn.clock(name, Kind.INSTANT);
            case "JSON" -> JdbcColumn.text(name, Kind.JSON);
            case "BIT" ->
                metadata.getPrecision(i) == 1
                        ? Dialect.super.column(metadata, i)
                        : JdbcColumn.typed(name, DataTypes.BinaryType, JdbcColumn.Getter.BYTES);
            case "INTEGER UNSIGNED", "INT UNSIGNED" ->
                JdbcColumn.typed(name, DataTypes.LongType, JdbcColumn.Getter.LONG);
            default -> Dialect.super.column(metadata, i);
        };
    }

    /** From the optimizer, since counting reads the whole table. */
    @Override
    public long estimateRows(Connection connection, Selection selection) throws SQLException {
        return selection
                .where()
                .within("EXPLAIN SELECT * FROM " + selection.from() + " WHERE ", "")
                .list(connection, row -> row.getLong("rows"))
                .stream()
                .mapToLong(Long::longValue)
                .max()
                .orElse(0);
    }

    /** By a hash of the primary key if there is one, so that a row that is updated meanwhile stays with its reader. */
    @Override
    public List<Clause> splitWithoutColumn(Connection connection, Selection selection, int count) throws SQLException {
        if (selection.table().isEmpty()) {
            return List.of(Clause.TRUE);
        }
        List<String> key = Dialect.primaryKey(connection, selection.table()).stream()
                .map(this::quote)
                .toList();
        List<String> columns =
                key.isEmpty() ? selection.all().stream().map(selection::sql).toList() : key;
        return Dialect.byRemainder(
                columns.stream()
                        .map(column -> "CAST(" + column + " AS BINARY)")
                        .collect(joining(", ", "CRC32(CONCAT_WS(',', ", ")) % " + count)),
                count);
    }
}
