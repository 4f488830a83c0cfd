package io.dbload.job.connector.jdbc;

import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.InferredType;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The dialect of SQL Server. */
record SqlServerDialect() implements Dialect {
    @Override
    public Map<String, String> driverSettings(String applicationName) {
        return Map.of("applicationName", applicationName);
    }

    @Override
    public void prepare(Connection connection, @Nullable String snapshot) throws SQLException {
        Dialect.execute(connection, "SET DATEFORMAT ymd");
    }

    @Override
    public JdbcColumn column(ResultSetMetaData metadata, int i) throws SQLException {
        return switch (metadata.getColumnTypeName(i)) {
            case "datetimeoffset" -> JdbcColumn.text(metadata.getColumnLabel(i), InferredType.INSTANT);
            case "uniqueidentifier" -> Dialect.super.column(metadata, i).declared("uuid");
            default -> Dialect.super.column(metadata, i);
        };
    }

    /** Splits only by the primary key, because a view or a computed column may give each reader different values. */
    @Override
    public List<SqlFragment> splitWithoutColumn(Connection connection, SourceQuery sourceQuery, int count)
            throws SQLException {
        if (sourceQuery.table().isEmpty()) {
            return List.of(SqlFragment.TRUE);
        }
        String key = Dialect.primaryKey(connection, sourceQuery.table()).stream()
                .map(this::quote)
                .collect(joining(", "));
        return key.isEmpty()
                ? List.of(SqlFragment.TRUE)
                : Dialect.byRemainder("ABS(COALESCE(BINARY_CHECKSUM(" + key + "), 0) % " + count + ")", count);
    }
}
