package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.jdbc.schema.Catalog;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SplitReader;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.Driver;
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
import java.util.Properties;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The behaviour that differs between databases. The defaults use standard SQL, and serve any driver that a user adds.
 */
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

    /**
     * Prepares a new connection so that the values it reads depend on no setting. It uses the snapshot, if one is
     * given.
     */
    default void prepare(Connection connection, @Nullable String snapshot) throws SQLException {
        connection.setReadOnly(true);
    }

    default SplitReader<SourceRow> reader(JdbcSplit split, Connection connection) throws SQLException {
        return new JdbcSplitReader(split, connection);
    }

    /** Fails if a table that the connection has started to read was replaced after the snapshot was taken. */
    default void verifySnapshot(Connection connection) throws SQLException {}

    /** Returns the database's own message if it may hide rows of the source from this role. */
    default Optional<String> rowSecurity(Connection connection, SourceSpec source) throws SQLException {
        return Optional.empty();
    }

    /** Returns the reader of the database's tables and their definitions. */
    default Catalog catalog(Connection connection) {
        throw new LoadException(
                ErrorCode.INVALID_SPEC,
                "tables needs PostgreSQL, MariaDB, MySQL or SQLite. From another database, give each table a source of its own.");
    }

    /** Opens a connection. It may change the settings. */
    default Connection connect(Driver driver, String url, Properties settings) throws SQLException {
        return driver.connect(url, settings);
    }

    /** Returns whether the database can hold times that are finer than a microsecond. */
    default boolean hasFinerTimes() {
        return true;
    }

    default String quote(String identifier) {
        return Identifiers.quote(identifier);
    }

    /** Returns the name that an unquoted identifier refers to. */
    default String fold(String identifier) {
        return identifier;
    }

    /**
     * Describes every column of a table or a query. It fails if the condition is not valid for those columns.
     *
     * @param table the parts of the table's name, or an empty list for a query
     */
    default List<JdbcColumn> columns(Connection connection, List<String> table, String from, SqlFragment where)
            throws SQLException {
        List<JdbcColumn> columns = new ArrayList<>();
        try (PreparedStatement statement = noRows("*", from, where).prepare(connection);
                ResultSet rows = statement.executeQuery()) {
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

    /**
     * Returns what to select instead of an expression of the column's type, so that the driver cannot change its value.
     */
    default String selectExpression(String expression, JdbcColumn column) {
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

    default long estimateRows(Connection connection, SourceQuery sourceQuery) throws SQLException {
        return sourceQuery
                .where()
                .within("SELECT COUNT(*) FROM " + sourceQuery.from() + " WHERE ", "")
                .list(connection, row -> row.getLong(1))
                .get(0);
    }

    /** Returns the text after FROM for a sample that has enough rows to find even split points. */
    default String sampleClause(Connection connection, SourceQuery sourceQuery) throws SQLException {
        return sourceQuery.from();
    }

    /** Returns a condition that takes such a sample, or thins the one that the clause takes. */
    default SqlFragment sampleCondition(Connection connection, SourceQuery sourceQuery) throws SQLException {
        return SqlFragment.TRUE;
    }

    /**
     * Returns the indexed columns to split by. Without a shared snapshot only a key is safe, because an update of any
     * other column could move a row to another reader.
     */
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

    default List<SqlFragment> splitWithoutColumn(Connection connection, SourceQuery sourceQuery, int count)
            throws SQLException {
        return List.of(SqlFragment.TRUE);
    }

    /**
     * Returns a condition that matches at least the rows from the given time on. It also matches the rows without a
     * time, so that they can be reported as bad rows.
     */
    default SqlFragment since(JdbcColumn column, LocalDateTime time) {
        return atLeast(column, column.formatTime(time));
    }

    /** Returns a condition like that of {@link #since} for a number, or for a time that is formatted for its column. */
    default SqlFragment atLeast(JdbcColumn column, Object bound) {
        return SqlFragment.of(
                "(%1$s >= ? OR %1$s IS NULL)".formatted(quote(column.field().name())), bound);
    }

    /**
     * Returns one condition for each value of a remainder.
     *
     * @param remainder a SQL expression whose value is at least 0 and less than the count
     */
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
