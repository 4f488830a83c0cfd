package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.SourceSpec;
import io.dbload.job.connector.base.Identifiers;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What differs between databases. The defaults are standard SQL, and serve any driver that a user adds. */
interface Dialect extends Serializable {
    record Standard() implements Dialect {}

    static Dialect of(String url) {
        return switch (url.split(":")[1]) {
            case "postgresql" -> new PostgresDialect();
            case "mariadb" -> new MariaDialect();
            case "sqlite" -> new SqliteDialect();
            case "sqlserver" -> new SqlServerDialect();
            default -> new Standard();
        };
    }

    default Map<String, String> driverSettings(String applicationName) {
        return Map.of();
    }

    /** Readies a new connection to read values that depend on no setting, in a snapshot if one is given. */
    default void prepare(Connection connection, @Nullable String snapshot) throws SQLException {
        connection.setReadOnly(true);
    }

    /** Fails if the tables that the connection has begun to read are not as its snapshot had them. */
    default void verifySnapshot(Connection connection) throws SQLException {}

    /** The database's own words, if it may withhold rows of the source from this role. */
    default Optional<String> rowSecurity(Connection connection, SourceSpec source) throws SQLException {
        return Optional.empty();
    }

    default String quote(String identifier) {
        return Identifiers.quote(identifier);
    }

    /** The name that SQL means by one without quotes. */
    default String fold(String identifier) {
        return identifier;
    }

    /**
     * Describes every column of a table or a query. It fails if the condition is not valid for them.
     *
     * @param table the parts of its name; none for a query
     */
    default List<JdbcColumn> columns(Connection connection, List<String> table, String from, SqlFragment where)
            throws SQLException {
        List<JdbcColumn> columns = new ArrayList<>();
        try (PreparedStatement none = noRows("*", from, where).prepare(connection);
                ResultSet rows = none.executeQuery()) {
            ResultSetMetaData metadata = rows.getMetaData();
            for (int i = 1; i <= metadata.getColumnCount(); i++) {
                columns.add(column(metadata, i));
            }
        }
        return columns;
    }

    static SqlFragment noRows(String columns, String from, SqlFragment where) {
        return where.within("SELECT " + columns + " FROM " + from + " WHERE 1 = 0 AND ", "");
    }

    /** What to select in place of an expression of the column's type, so that the driver cannot change its value. */
    default String readable(String expression, JdbcColumn column) {
        return expression;
    }

    default JdbcColumn column(ResultSetMetaData metadata, int i) throws SQLException {
        return JdbcColumn.of(
                metadata.getColumnLabel(i),
                metadata.getColumnType(i),
                metadata.isSigned(i),
                metadata.getPrecision(i),
                metadata.getScale(i));
    }

    default long estimateRows(Connection connection, SourceQuery selection) throws SQLException {
        return selection
                .where()
                .within("SELECT COUNT(*) FROM " + selection.from() + " WHERE ", "")
                .list(connection, row -> row.getLong(1))
                .get(0);
    }

    /** What follows FROM to give rows enough to find even cuts in. */
    default String sampled(Connection connection, SourceQuery selection) throws SQLException {
        return selection.from();
    }

    /** The indexed columns to split by. With no shared snapshot only a key will do: by any other, an update could move a row to another reader. */
    default List<String> indexedColumns(Connection connection, List<String> table) throws SQLException {
        return primaryKey(connection, table).stream().limit(1).toList();
    }

    static List<String> primaryKey(Connection connection, List<String> table) throws SQLException {
        String owner = table.size() < 2 ? null : table.get(table.size() - 2);
        boolean bySchema = connection.getMetaData().supportsSchemasInTableDefinitions();
        Map<Integer, String> columns = new TreeMap<>();
        try (ResultSet key = connection
                .getMetaData()
                .getPrimaryKeys(
                        bySchema ? null : requireNonNullElse(owner, connection.getCatalog()),
                        bySchema ? owner : null,
                        table.get(table.size() - 1))) {
            while (key.next()) {
                columns.put(key.getInt("KEY_SEQ"), key.getString("COLUMN_NAME"));
            }
        }
        return List.copyOf(columns.values());
    }

    default List<SqlFragment> splitWithoutColumn(Connection connection, SourceQuery selection, int count)
            throws SQLException {
        return List.of(SqlFragment.TRUE);
    }

    /** Holds at least for the rows from a time on, and for those without a time, which are to be named as bad rows. */
    default SqlFragment since(JdbcColumn column, LocalDateTime time) {
        return atLeast(column, column.spell(time));
    }

    /** The same for a number, or for a time as its column spells it. */
    default SqlFragment atLeast(JdbcColumn column, Object bound) {
        return SqlFragment.of(
                "(%1$s >= ? OR %1$s IS NULL)".formatted(quote(column.field().name())), bound);
    }

    /** @param remainder SQL for a number from 0 to below the count */
    static List<SqlFragment> byRemainder(String remainder, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> SqlFragment.of(remainder + " = ?", i))
                .toList();
    }

    static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }
}
