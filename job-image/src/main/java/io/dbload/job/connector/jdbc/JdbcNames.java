package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.Workspace;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Names the table of a database source for lineage tools. */
public final class JdbcNames {
    private static final Pattern SERVER = Pattern.compile("jdbc:(\\w+)://(?:[^/;?]*@)?([^/;?]+).*");

    private JdbcNames() {}

    public static Optional<DatasetName> of(Job job, SourceSpec source, Workspace workspace) {
        JdbcSpec spec = requireNonNull(source.jdbc());
        ConnectionFactory connections = ConnectionFactory.of(job, source.nameOrDefault(), spec, workspace);
        List<String> parts = SourceQuery.nameParts(connections.dialect(), spec);
        if (parts.isEmpty()) {
            return Optional.empty();
        }
        if (spec.sqliteFile().isPresent()) {
            return Optional.of(
                    DatasetName.ofPath(requireNonNull(spec.url()).substring("jdbc:sqlite:".length()), workspace)
                            .table(parts.get(parts.size() - 1)));
        }
        String url = connections.jdbcUrl();
        try {
            if (connections.secret() != null && ServerAddress.knows(url)) {
                String table = parts.size() > 1
                        ? String.join(".", parts.subList(parts.size() - 2, parts.size()))
                        : schemaOf(connections, parts.get(0)) + "." + parts.get(0);
                return Optional.of(ServerAddress.of("", requireNonNull(connections.secret())::get, connections.url())
                        .datasetName(table));
            }
            Matcher server = SERVER.matcher(url);
            if (!server.matches()) {
                return Optional.empty();
            }
            try (Connection connection = connections.connect(null)) {
                List<String> outer = Stream.of(connection.getCatalog(), connection.getSchema())
                        .filter(Objects::nonNull)
                        .toList();
                String name = Stream.concat(
                                outer.stream().limit(Math.max(0, outer.size() + 1 - parts.size())), parts.stream())
                        .collect(joining("."));
                return Optional.of(
                        switch (server.group(1)) {
                            case "sqlserver" -> DatasetName.onServer("mssql", server.group(2), 1433, name);
                            case "postgresql" -> DatasetName.onServer("postgres", server.group(2), 5432, name);
                            case "mariadb", "mysql" -> DatasetName.onServer("mysql", server.group(2), 3306, name);
                            default -> new DatasetName(server.group(1) + "://" + server.group(2), name);
                        });
            }
        } catch (SQLException e) {
            throw connections.failure(e);
        }
    }

    private static String schemaOf(ConnectionFactory connections, String table) throws SQLException {
        try (Connection connection = connections.connect(null)) {
            return connections.isPostgres()
                    ? SqlFragment.of(
                                    "SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = ?::regclass",
                                    Identifiers.quote(table))
                            .list(connection, row -> row.getString(1))
                            .get(0)
                    : connection.getCatalog();
        }
    }
}
