package io.dbload.job.connector.postgres.connect;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.AwsSecretSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.PostgresSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ServerAddress;
import io.dbload.job.connector.base.TlsSettings;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Pause;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;

/**
 * The settings for connecting to a target's server. They are sent to tasks, so they hold references to credentials and
 * not their values.
 */
public record PostgresServer(
        @Nullable Secret secret,
        @Nullable AwsSecretSpec awsSecret,
        @Nullable String url,
        Map<String, String> properties,
        String applicationName)
        implements Serializable {

    private static final Map<String, String> TUNED_SETTINGS = Map.of(
            "stringtype", "unspecified",
            "tcpKeepAlive", "true",
            "connectTimeout", "30",
            "socketTimeout", "300",
            "assumeMinServerVersion", "12",
            // A statement carries thousands of rows, so a named prepared statement gains nothing, and it would break
            // behind PgBouncer.
            "prepareThreshold", "0",
            "targetServerType", "preferPrimary");
    private static final List<Duration> RECONNECT_DELAYS =
            List.of(Duration.ofMillis(250), Duration.ofMillis(500), Duration.ofSeconds(1), Duration.ofSeconds(2));

    public static PostgresServer of(Job job, PostgresSpec spec, Workspace workspace) {
        Secret secret = spec.secret() == null ? null : workspace.secret(spec.secret());
        return new PostgresServer(
                secret, spec.awsSecret(), spec.url(), spec.propertiesOrDefault(), "dbload " + job.qualifiedName());
    }

    public Session connect() {
        return connect(TUNED_SETTINGS);
    }

    /** Opens a connection for sending rows. The method {@code standard} keeps the driver's own defaults. */
    public Session connectFor(Method method) {
        return connect(method == Method.STANDARD ? Map.of() : TUNED_SETTINGS);
    }

    public ServerAddress address() {
        return secret != null
                ? ServerAddress.of("The Secret " + secret.name(), secret::get, url)
                : ServerAddress.of("The AWS secret " + requireNonNull(awsSecret).id(), AwsSecrets.read(awsSecret), url);
    }

    private Session connect(Map<String, String> defaults) {
        ServerAddress address = address();
        Map<String, String> all = new HashMap<>(defaults);
        all.put("ApplicationName", applicationName);
        all.putAll(address.settings());
        TlsSettings.add(address.jdbcUrl(), all, properties, "postgres.properties");
        Properties settings = new Properties();
        settings.putAll(all);
        for (Iterator<Duration> delays = RECONNECT_DELAYS.iterator(); ; Pause.of(delays.next())) {
            try {
                Connection connection = new Driver().connect(address.jdbcUrl(), settings);
                if (connection == null) {
                    throw new LoadException(
                            ErrorCode.INVALID_SECRET, address + " is not postgresql://, as a target must be.");
                }
                return new Session(connection);
            } catch (SQLException e) {
                LoadException failure = SqlErrors.ofConnecting(address.toString(), e);
                if (!failure.code().mayPass() || !delays.hasNext()) {
                    throw failure;
                }
            }
        }
    }
}
