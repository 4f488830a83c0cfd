package io.dbload.job.connector.jdbc.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.jdbc.SqlFragment;
import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes tables of PostgreSQL by the server's own text for their definitions. */
public record PostgresCatalog(Connection connection) implements Catalog {

    /** A condition on the row c of pg_class. */
    static final String NOT_IN_EXTENSION =
            "NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')";

    /** A condition on the row c of pg_class. */
    static final String HAS_COLUMNS =
            "EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped)";

    @Override
    public String defaultSchema() throws SQLException {
        return text("SELECT coalesce(current_schema(), 'public')");
    }

    @Override
    public List<Listed> tables() throws SQLException {
        return SqlFragment.of("""
                SELECT n.nspname, c.relname, pn.nspname, p.relname
                FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
                LEFT JOIN pg_inherits ON inhrelid = c.oid AND c.relispartition
                LEFT JOIN pg_class p ON p.oid = inhparent LEFT JOIN pg_namespace pn ON pn.oid = p.relnamespace
                WHERE c.relkind IN ('r', 'p') AND c.relpersistence <> 't' AND n.nspname NOT IN ('pg_catalog', 'information_schema') AND\s""" + NOT_IN_EXTENSION + " AND " + HAS_COLUMNS)
                .list(connection, row -> new Listed(name(row, 1), row.getString(3) == null ? null : name(row, 3)));
    }

    @Override
    public DatabaseDescriptor describe(List<QualifiedName> tables, Predicate<QualifiedName> included)
            throws SQLException {
        try (Statement lock = connection.createStatement()) {
            lock.execute(tables.stream()
                    .map(QualifiedName::sql)
                    .collect(joining(", ", "LOCK TABLE ", " IN ACCESS SHARE MODE")));
        }

        // With no other schema in the path, the server qualifies every name that is not built in.
        String path = text("SELECT current_setting('search_path')");
        text(
                "SELECT set_config('search_path', 'pg_catalog', true) || set_config('standard_conforming_strings', 'on', true)");
        PostgresTables described = new PostgresTables(connection, tables);
        PostgresDependencies used = new PostgresDependencies(connection, described.oids(), included);
        DatabaseDescriptor database = new DatabaseDescriptor(
                text(ServerAddress.POSTGRES_IDENTITY),
                false,
                described.descriptors(),
                used.types(),
                used.sequences(),
                used.extensions(),
                PostgresOmissions.besideTables(connection, described.oids(), used));
        SqlFragment.of("SELECT set_config('search_path', ?, true)", path).list(connection, row -> true);
        return database;
    }

    static QualifiedName name(ResultSet row, int schemaColumn) throws SQLException {
        return new QualifiedName(row.getString(schemaColumn), row.getString(schemaColumn + 1));
    }

    static List<String> texts(ResultSet row, int column) throws SQLException {
        return Stream.of((String[]) row.getArray(column).getArray())
                .filter(Objects::nonNull)
                .toList();
    }

    /** Returns an array of oids as text. */
    static String array(Collection<Long> oids) {
        return oids.stream().map(String::valueOf).collect(joining(",", "{", "}"));
    }

    /** Runs a query whose first column is an oid, and groups its rows by that. */
    static <T> Map<Long, List<T>> byOid(Connection connection, SqlFragment query, SqlFragment.RowReader<T> reader)
            throws SQLException {
        return query.list(connection, row -> Map.entry(row.getLong(1), reader.read(row))).stream()
                .collect(Collectors.groupingBy(
                        Map.Entry::getKey, Collectors.mapping(Map.Entry::getValue, Collectors.toList())));
    }

    private String text(String query) throws SQLException {
        return SqlFragment.of(query).list(connection, row -> row.getString(1)).get(0);
    }
}
