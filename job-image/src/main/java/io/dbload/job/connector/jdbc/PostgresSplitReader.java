package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.PostgresRows;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGResultSetMetaData;
import org.postgresql.PGStatement;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.Oid;
import org.postgresql.core.QueryExecutor;
import org.postgresql.jdbc.PgResultSet;
import org.postgresql.jdbc.PreferQueryMode;

/** Reads from PostgreSQL without making strings. Numbers and bytes arrive in binary, and other values as the server's text. */
final class PostgresSplitReader extends JdbcSplitReader implements PostgresRows {
    /** The driver would format any other binary value itself, and not always as the server does. */
    private static final Set<Integer> DECODED_EXACTLY =
            Set.of(Oid.INT2, Oid.INT4, Oid.INT8, Oid.FLOAT4, Oid.FLOAT8, Oid.BYTEA);

    /** The names in pg_catalog of the binary types that the server prints otherwise. */
    private static final Map<String, String> CATALOG_NAMES = Map.of(
            "boolean",
            "bool",
            "smallint",
            "int2",
            "integer",
            "int4",
            "bigint",
            "int8",
            "real",
            "float4",
            "double precision",
            "float8",
            "timestamp without time zone",
            "timestamp",
            "timestamp with time zone",
            "timestamptz");

    private static final Pattern MODIFIER = Pattern.compile("\\([-\\d,]+\\)");

    private final List<JdbcColumn> columns;
    private final QueryExecutor driver;
    private boolean asBytes;

    PostgresSplitReader(JdbcSplit split, Connection connection) throws SQLException {
        super(split, connection);
        this.columns = split.columns();
        this.driver = connection.unwrap(BaseConnection.class).getQueryExecutor();
    }

    @Override
    public boolean switchToBytes() {
        if (!hasStarted()) {
            // The simple protocol has only text.
            asBytes = driver.getPreferQueryMode() != PreferQueryMode.SIMPLE;
        }
        return asBytes;
    }

    /** The driver keeps the formats of a statement by its text, and another target may have read the same rows in others. */
    @Override
    protected SqlFragment adapt(SqlFragment query) {
        return asBytes ? new SqlFragment("/* as bytes */ " + query.sql(), query.values()) : query;
    }

    @Override
    protected ResultSet execute(PreparedStatement statement) throws SQLException {
        driver.setBinaryReceiveOids(asBytes ? Set.copyOf(BINARY_TYPES.values()) : DECODED_EXACTLY);
        if (driver.getPreferQueryMode() != PreferQueryMode.SIMPLE) {
            statement.unwrap(PGStatement.class).setPrepareThreshold(-1); // Binary from the first execution.
        }
        ResultSet result = statement.executeQuery();
        checkColumns(result);
        return result;
    }

    @Override
    protected @Nullable Object read(JdbcColumn column, ResultSet current, int index) throws SQLException {
        if (asBytes) {
            return current.getBytes(index);
        }
        return column.getter() == JdbcColumn.Getter.TEXT
                ? UTF8String.fromBytes(current.getBytes(index))
                : column.read(current, index);
    }

    /** Fails unless each column has the type and the format that it is read by. The target would store any other bytes as that type. */
    private void checkColumns(ResultSet result) throws SQLException {
        PGResultSetMetaData formats = result.getMetaData().unwrap(PGResultSetMetaData.class);
        PgResultSet described = result.unwrap(PgResultSet.class);
        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
            Field field = columns.get(i - 1).field();
            String declared =
                    MODIFIER.matcher(requireNonNullElse(field.declared(), "")).replaceFirst("");
            Integer expected = BINARY_TYPES.get(CATALOG_NAMES.getOrDefault(declared, declared));
            int actual = described.getColumnOID(i);
            // No lock keeps a function in a query from being replaced.
            if (expected != null ? expected != actual : BINARY_TYPES.containsValue(actual)) {
                throw new LoadException(
                        ErrorCode.SOURCE_CHANGED,
                        "The column " + Json.write(field.name()) + " has changed its type since the load began.");
            }
            if (asBytes && expected != null && formats.getFormat(i) != org.postgresql.core.Field.BINARY_FORMAT) {
                throw new SQLException(
                        "It sent text where binary values were asked for. Set preferQueryMode: simple in the source's properties.");
            }
        }
    }
}
