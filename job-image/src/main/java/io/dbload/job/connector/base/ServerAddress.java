package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.LoadException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A server's address and credentials, as JDBC driver settings. The driver may log its URL, so the URL is rebuilt
 * without any credential.
 */
public final class ServerAddress {
    /** A query whose result tells PostgreSQL databases apart, by whatever address and role they are reached. */
    public static final String POSTGRES_IDENTITY =
            "SELECT (extract(epoch FROM pg_postmaster_start_time()), current_database())::text";

    private static final Pattern URL = Pattern.compile(
            "(?s)(?:jdbc:)?(?:postgres(?:ql)?|mysql|mariadb)://(?:([^/?]*)@)?([^/?@]*)(?:/([^?]*))?(?:\\?(.*))?");
    private static final Pattern HOSTS = Pattern.compile("(,?(\\[[0-9A-Fa-f:.]+\\]|[\\w.-]+)(:\\d{1,5})?)+");
    private static final Map<String, String> LIBPQ_NAMES = Map.of(
            "connect_timeout",
            "connectTimeout",
            "channel_binding",
            "channelBinding",
            "require_auth",
            "requireAuth",
            "gssencmode",
            "gssEncMode");

    private static final Map<String, Path> CA_FILES = new ConcurrentHashMap<>();

    /** Matches what a pooler says of a wrong user or password. */
    public static final String REFUSED_LOGIN = "(?is).*(password|authentication|Tenant or user).*";

    private final String secretLabel;
    private final Optional<String> authorities;
    private final Map<String, String> settings = new HashMap<>();
    private String product = "postgresql";
    private String hosts = "";
    private String database = "";

    private ServerAddress(String secretLabel, Optional<String> authorities) {
        this.secretLabel = secretLabel;
        this.authorities = authorities;
    }

    /**
     * Reads an address from the keys of a secret.
     *
     * @param secretLabel how error messages refer to the secret
     * @param url overrides the secret's server, and also its database if the URL names one
     */
    public static ServerAddress of(
            String secretLabel, Function<String, Optional<String>> secret, @Nullable String url) {
        ServerAddress address = new ServerAddress(secretLabel, secret.apply("ca.crt"));
        secret.apply("host")
                .ifPresent(host -> address.hosts = (host.matches("[0-9A-Fa-f]*:.*:.*") ? "[" + host + "]" : host)
                        + secret.apply("port").map(port -> ":" + port).orElse(""));
        secret.apply("dbname").or(() -> secret.apply("database")).ifPresent(name -> address.database = name);
        secret.apply("username").or(() -> secret.apply("user")).ifPresent(user -> address.settings.put("user", user));
        secret.apply("password").ifPresent(password -> address.settings.put("password", password));
        secret.apply("uri").or(() -> secret.apply("jdbc-uri")).ifPresent(address::applyUrl);
        Optional.ofNullable(url).ifPresent(address::applyUrl);
        address.authorities.ifPresent(address::trust);
        secret.apply("sslmode")
                .ifPresent(mode ->
                        TlsSettings.requireAtLeast(address.jdbcUrl(), address.settings, mode.strip(), secretLabel));
        if (address.hosts.isEmpty()) {
            throw address.invalid("names no server. It needs uri, jdbc-uri or host, or else set url beside it");
        }
        if (!HOSTS.matcher(address.hosts).matches()) {
            throw address.invalid("has an invalid host or port");
        }
        if (!address.settings.containsKey("user")) {
            throw address.invalid("names no user. It needs username or user, or a uri with one");
        }
        return address;
    }

    /** Returns whether this class can parse a URL. */
    public static boolean knows(String url) {
        return url.strip().matches("(?s)(jdbc:)?(postgres(ql)?|mysql|mariadb)://.*");
    }

    public String jdbcUrl() {
        return "jdbc:" + product + "://" + hosts + "/" + URLEncoder.encode(database, UTF_8);
    }

    /** @param table with its schema, which for MariaDB and MySQL is its database */
    public DatasetName datasetName(String table) {
        return product.equals("mariadb")
                ? DatasetName.onServer("mysql", hosts, 3306, table)
                : DatasetName.onServer(
                        "postgres", hosts, 5432, (database.isEmpty() ? settings.get("user") : database) + "." + table);
    }

    public Map<String, String> settings() {
        return settings;
    }

    @Override
    public String toString() {
        return hosts + "/" + database;
    }

    private void applyUrl(String url) {
        Matcher parts = URL.matcher(url.strip());
        if (!parts.matches()) {
            throw invalid("has a URI that is not postgresql://USER:PASSWORD@HOST:PORT/DATABASE");
        }
        if (requireNonNullElse(parts.group(3), "").matches("(?s).*[@=].*")
                || requireNonNullElse(parts.group(4), "").matches("(?s)([^=&]*|.*&[^=&]*)@.*")) {
            // The apparent host and database may be parts of a password, which must never appear in an error.
            throw invalid(
                    "has a malformed URI. Parameters follow a ?, and a password must be percent-encoded, such as %2F for /");
        }
        boolean jdbc = url.strip().startsWith("jdbc:");
        if (parts.group(1) != null) {
            String[] userAndPassword = parts.group(1).split(":", 2);
            settings.put("user", decode(userAndPassword[0], false));
            if (userAndPassword.length > 1) {
                settings.put("password", decode(userAndPassword[1], false));
            }
        }
        product = url.strip().matches("(?s)(jdbc:)?postgres.*") ? "postgresql" : "mariadb";
        hosts = parts.group(2);
        if (parts.group(3) != null && !parts.group(3).isEmpty()) {
            database = decode(parts.group(3), jdbc);
        }
        Map<String, String> parameters = new HashMap<>();
        for (String parameter : requireNonNullElse(parts.group(4), "").split("&")) {
            String[] nameAndValue = parameter.split("=", 2);
            if (nameAndValue.length == 2 || parameter.equals("ssl")) {
                parameters.put(
                        LIBPQ_NAMES.getOrDefault(nameAndValue[0], nameAndValue[0]),
                        nameAndValue.length == 2 ? decode(nameAndValue[1], jdbc) : "");
            }
        }
        // This comes first, so that only a mode that the URL names can weaken the check of the certificate.
        authorities.ifPresent(this::trust);
        TlsSettings.add(jdbcUrl(), settings, parameters, secretLabel);
        if (Set.of("read-write", "primary").contains(settings.getOrDefault("target_session_attrs", ""))) {
            settings.put("targetServerType", "primary");
        }
    }

    /**
     * Trusts CA certificates. They are written to a temporary file, because drivers read certificates only from files.
     */
    private void trust(String certificates) {
        String file = CA_FILES.computeIfAbsent(certificates, ServerAddress::writeTempFile)
                .toString();
        settings.putIfAbsent(
                product.equals("mariadb") ? TlsSettings.MARIADB_MODE : TlsSettings.POSTGRES_MODE, "verify-full");
        settings.putIfAbsent(product.equals("mariadb") ? "serverSslCert" : "sslrootcert", file);
    }

    private static Path writeTempFile(String certificates) {
        try {
            Path file = Files.writeString(Files.createTempFile("dbload-ca", ".crt"), certificates);
            file.toFile().deleteOnExit();
            return file;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Decodes percent escapes. A plus sign means a space in a JDBC URL, but is literal in a libpq URI. */
    private String decode(String text, boolean plusIsSpace) {
        try {
            return URLDecoder.decode(plusIsSpace ? text : text.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException e) {
            throw invalid("has a URI with a % that must be written %25"); // The cause would quote the text.
        }
    }

    private LoadException invalid(String problem) {
        return new LoadException(ErrorCode.INVALID_SECRET, secretLabel + " " + problem + ".");
    }
}
