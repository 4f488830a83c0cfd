package io.dbload.job.connector.jdbc;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.base.TlsSettings;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Opens connections to a source's database. It is sent to tasks, so it holds a handle on the credentials rather than
 * their values.
 */
public record ConnectionFactory(
        String source,
        @Nullable Secret secret,
        @Nullable String url,
        Map<String, String> properties,
        String applicationName)
        implements Serializable {
    /** A URL, and the settings that go with it. */
    private record Endpoint(String url, Map<String, String> settings) {}

    public static ConnectionFactory of(Job job, String source, JdbcSpec spec, Workspace workspace) {
        String url = spec.sqliteFile()
                .map(file -> "jdbc:sqlite:" + path(file, workspace))
                .orElse(spec.url());
        return new ConnectionFactory(
                source,
                spec.secret() == null ? null : workspace.secret(spec.secret()),
                url,
                requireNonNullElse(spec.properties(), Map.of()),
                "dbload " + job.qualifiedName());
    }

    Dialect dialect() {
        return Dialect.of(endpoint().url());
    }

    /** The URL may hold a credential, unless it is that of PostgreSQL, MariaDB or MySQL. */
    String jdbcUrl() {
        return endpoint().url();
    }

    public boolean isPostgres() {
        return dialect() instanceof PostgresDialect;
    }

    /** Opens a connection that is ready to read rows. */
    Connection connect(@Nullable String snapshot) throws SQLException {
        Connection connection = open(Map.of());
        try {
            dialect().prepare(connection, snapshot);
            return connection;
        } catch (SQLException e) {
            drop(connection);
            throw e;
        }
    }

    /** Opens a connection with no transaction. The given settings of the driver override all others. */
    public Connection open(Map<String, String> overrides) throws SQLException {
        Endpoint endpoint = endpoint();
        Dialect dialect = Dialect.of(endpoint.url());
        Map<String, String> all = new HashMap<>(dialect.driverSettings(applicationName));
        all.putAll(endpoint.settings());
        TlsSettings.add(endpoint.url(), all, properties, "jdbc.properties");
        all.putAll(overrides);
        Properties settings = new Properties();
        settings.putAll(all);
        Driver driver;
        try {
            driver = DriverManager.getDriver(endpoint.url());
        } catch (SQLException e) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "There is no JDBC driver for jdbc:" + endpoint.url().split(":")[1]
                            + ". The manual's page on databases says how to add one.");
        }
        return dialect.connect(driver, endpoint.url(), settings);
    }

    /** Aborts a connection, because closing it normally would first read an open result to its end. */
    public static void drop(Connection connection) {
        try (connection) {
            connection.abort(Runnable::run);
        } catch (SQLException e) {
            LoggerFactory.getLogger(ConnectionFactory.class)
                    .debug("The connection was already lost: {}", e.getSQLState());
        }
    }

    /**
     * Converts an exception to an error for the user. The exception is not kept as the cause, because a driver may
     * quote its URL.
     */
    public LoadException failure(SQLException e) {
        String state = requireNonNullElse(e.getSQLState(), "");
        String message = withoutCredentials(String.valueOf(e.getMessage())
                .lines()
                .findFirst()
                .orElse("")
                .replaceFirst("^(ERROR: |\\(conn=\\d+\\) )", ""));
        ErrorCode code;
        // PostgreSQL's driver has no SQLSTATE for a missing password. Whole phrases are matched, because other messages
        // may name a table "passwords".
        boolean untrusted = Causes.has(e, CertificateException.class)
                || message.matches(
                        "(?is).*(SSL hostname verification failed|could not be verified by hostnameverifier|self.signed certificate).*");
        if (untrusted
                || state.startsWith("28")
                || message.matches(
                        "(?i).*(login failed for user|no password was provided|password is an empty string).*")) {
            code = ErrorCode.AUTHENTICATION_FAILED;
        } else if (state.equals("55P03") || message.startsWith("Table definition has changed")) {
            code = ErrorCode.SOURCE_CHANGED;
        } else if (state.matches("(08|57|53|40).*")
                || message.contains("invalid snapshot identifier")
                || message.contains("SQLITE_BUSY")
                || Causes.has(e, IOException.class)) {
            code = ErrorCode.CONNECTION_FAILED;
        } else if (state.equals("42501") || message.contains("denied")) {
            code = ErrorCode.PERMISSION_DENIED;
        } else if (state.matches("42P01|42S02|S0002|3D000")
                || message.matches(".*(no such table|SQLITE_CANTOPEN|path to .* does not exist).*")) {
            code = ErrorCode.SOURCE_NOT_FOUND;
        } else {
            code = ErrorCode.SOURCE_UNREADABLE;
        }
        String advice = untrusted
                ? " Check the Secret's ca.crt, and that the server's certificate names its host."
                : message.startsWith("No value specified for parameter") ? " Write the operator ? as ??." : "";
        return new LoadException(code, "The database of " + source + " says: " + message + advice);
    }

    private Endpoint endpoint() {
        Optional<String> given =
                Optional.ofNullable(url).or(() -> secretValue("uri")).or(() -> secretValue("jdbc-uri"));
        if (secret != null && given.filter(text -> !ServerAddress.knows(text)).isEmpty()) {
            ServerAddress address = ServerAddress.of("The Secret " + secret.name(), secret::get, url);
            return new Endpoint(address.jdbcUrl(), address.settings());
        }
        String jdbc = given.filter(text -> text.matches("(?s)jdbc:\\w+:.*"))
                .orElseThrow(
                        () -> new LoadException(
                                ErrorCode.INVALID_SPEC,
                                "The source " + source
                                        + " needs a JDBC URL, in url or in its secret's jdbc-uri, and for PostgreSQL or MariaDB a secret."));
        Map<String, String> settings = new HashMap<>();
        secretValue("username").or(() -> secretValue("user")).ifPresent(user -> settings.put("user", user));
        secretValue("password").ifPresent(password -> settings.put("password", password));
        return new Endpoint(jdbc, settings);
    }

    private String withoutCredentials(String message) {
        String redacted = message.replaceAll("(?i)(password|pwd)=\\S*", "$1=…");
        for (String key : List.of("jdbc-uri", "uri", "password")) {
            Optional<String> value = secretValue(key);
            redacted = value.isPresent() ? redacted.replace(value.get(), "…") : redacted;
        }
        return redacted;
    }

    private Optional<String> secretValue(String name) {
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
