package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** How to connect to a source's database. Tasks carry it, so it holds a handle on the credentials and not their values. */
record ConnectionFactory(
        String source,
        @Nullable Secret secret,
        @Nullable String url,
        Map<String, String> properties,
        String applicationName)
        implements Serializable {
    /** A URL, and the settings that go with it. */
    private record Way(String url, Map<String, String> settings) {}

    static ConnectionFactory of(Job job, String source, JdbcSpec spec, Workspace workspace) {
        String url = spec.sqliteFile()
                .map(file -> "jdbc:sqlite:" + path(file, workspace))
                .orElse(spec.url());
        return new ConnectionFactory(
                source,
                spec.secret() == null ? null : workspace.secret(spec.secret()),
                url,
                requireNonNullElse(spec.properties(), Map.of()),
                "dbload " + job.namespace() + "/" + job.name());
    }

    Dialect dialect() {
        return Dialect.of(way().url());
    }

    Connection connect(@Nullable String snapshot) throws SQLException {
        Way way = way();
        Dialect dialect = Dialect.of(way.url());
        Properties settings = new Properties();
        Stream.of(dialect.driverSettings(applicationName), way.settings(), properties)
                .forEach(settings::putAll);
        Driver driver;
        try {
            driver = DriverManager.getDriver(way.url());
        } catch (SQLException e) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "There is no JDBC driver for jdbc:" + way.url().split(":")[1]
                            + ". The manual's page on databases says how to add one.");
        }
        Connection connection = driver.connect(way.url(), settings);
        try {
            dialect.prepare(connection, snapshot);
            return connection;
        } catch (SQLException e) {
            drop(connection);
            throw e;
        }
    }

    /** Closing would first read a result to its end. */
    static void drop(Connection connection) {
        try (connection) {
            connection.abort(Runnable::run);
        } catch (SQLException e) {
            LoggerFactory.getLogger(ConnectionFactory.class)
                    .debug("The connection was already lost: {}", e.getSQLState());
        }
    }

    /** Without the exception as its cause: a driver may quote its URL. */
    LoadException failure(SQLException e) {
        String state = requireNonNullElse(e.getSQLState(), "");
        String said = withoutCredentials(String.valueOf(e.getMessage())
                .lines()
                .findFirst()
                .orElse("")
                .replaceFirst("^(ERROR: |\\(conn=\\d+\\) )", ""));
        ErrorCode code;
        // PostgreSQL's driver has no state of its own for a missing password. Other messages may name a table
        // "passwords".
        if (state.startsWith("28")
                || said.matches(
                        "(?i).*(login failed for user|no password was provided|password is an empty string).*")) {
            code = ErrorCode.AUTHENTICATION_FAILED;
        } else if (state.matches("(08|57|53|40).*")
                || said.contains("invalid snapshot identifier")
                || said.contains("SQLITE_BUSY")
                || Causes.has(e, IOException.class)) {
            code = ErrorCode.CONNECTION_FAILED;
        } else if (state.equals("42501") || said.contains("denied")) {
            code = ErrorCode.PERMISSION_DENIED;
        } else if (state.matches("42P01|42S02|S0002|3D000")
                || said.matches(".*(no such table|SQLITE_CANTOPEN|path to .* does not exist).*")) {
            code = ErrorCode.SOURCE_NOT_FOUND;
        } else {
            code = ErrorCode.SOURCE_UNREADABLE;
        }
        String advice = said.startsWith("No value specified for parameter") ? " Write the operator ? as ??." : "";
        return new LoadException(code, "The database of " + source + " says: " + said + advice);
    }

    private Way way() {
        Optional<String> given = Optional.ofNullable(url).or(() -> key("uri")).or(() -> key("jdbc-uri"));
        if (secret != null && given.filter(text -> !ServerAddress.knows(text)).isEmpty()) {
            ServerAddress address = ServerAddress.of("The Secret " + secret.name(), secret::get, url);
            return new Way(address.jdbcUrl(), address.settings());
        }
        String jdbc = given.filter(text -> text.matches("(?s)jdbc:\\w+:.*"))
                .orElseThrow(
                        () -> new LoadException(
                                ErrorCode.INVALID_SPEC,
                                "The source " + source
                                        + " needs a JDBC URL, in url or in its secret's jdbc-uri, and for PostgreSQL or MariaDB a secret."));
        Map<String, String> settings = new HashMap<>();
        key("username").or(() -> key("user")).ifPresent(user -> settings.put("user", user));
        key("password").ifPresent(password -> settings.put("password", password));
        return new Way(jdbc, settings);
    }

    private String withoutCredentials(String message) {
        String shown = message.replaceAll("(?i)(password|pwd)=\\S*", "$1=…");
        for (String key : List.of("jdbc-uri", "uri", "password")) {
            Optional<String> value = key(key);
            shown = value.isPresent() ? shown.replace(value.get(), "…") : shown;
        }
        return shown;
    }

    private Optional<String> key(String name) {
        return Optional.ofNullable(secret).flatMap(keys -> keys.get(name));
    }

    private static Path path(Location file, Workspace workspace) {
        if (file instanceof Location.Claim claim) {
            return workspace.claim(claim.name()).resolve(claim.path());
        }
        if (file instanceof Location.Local local) {
            return workspace.base().resolve(local.path());
        }
        throw new LoadException(
                ErrorCode.INVALID_SPEC,
                "A SQLite database is read from a claim, as jdbc:sqlite:pvc://CLAIM/path, or from the local disk.");
    }
}
