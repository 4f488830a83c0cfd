package io.dbload.job.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.base.ServerAddress;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/** Turns a PostgreSQL URL into the keys of a Secret, with the user and the password that psql would use. */
final class DatabaseLogin {

    private static final Pattern URL =
            Pattern.compile("(?s)(?:jdbc:)?postgres(?:ql)?://(?:([^/?]*)@)?([^/?@]*)(?:/([^?]*))?(\\?.*)?");

    /** The SQLSTATEs of a refused login, and of a server that asks for a password where there is none. */
    private static final Set<String> LOGIN_REFUSED = Set.of("28P01", "08004");

    private final String url;
    private final String user;

    /** @param environment the variables of the process */
    DatabaseLogin(String given, Map<String, String> environment) {
        Matcher parts = URL.matcher(given);
        if (!parts.matches()) {
            throw new Manifests.Invalid(
                    List.of("The target must be postgresql://USER@HOST:PORT/DATABASE or sqlite:FILE."));
        }
        String login = requireNonNullElse(parts.group(1), "");
        // Other users of the machine can read a command line.
        if (login.contains(":")
                || given.matches("(?is).*[?&]password=.*")
                || requireNonNullElse(parts.group(3), "").contains("@")) {
            throw new Manifests.Invalid(List.of(
                    "The URL must hold no password. Set PGPASSWORD, add it to ~/.pgpass, or type it when asked."));
        }
        this.user = login.isEmpty()
                ? environment.getOrDefault("PGUSER", System.getProperty("user.name"))
                : URLDecoder.decode(login.replace("+", "%2B"), UTF_8);
        String host = parts.group(2).isEmpty() ? environment.getOrDefault("PGHOST", "localhost") : parts.group(2);
        String port =
                host.matches(".*:\\d+") || !environment.containsKey("PGPORT") ? "" : ":" + environment.get("PGPORT");
        String database =
                StringUtils.defaultIfEmpty(parts.group(3), encode(environment.getOrDefault("PGDATABASE", user)));
        this.url = "postgresql://" + host + port + "/" + database
                + withProtection(requireNonNullElse(parts.group(4), ""), environment);
    }

    /** Adds the settings that psql would take from the environment to protect the login, unless the query has them. */
    private static String withProtection(String query, Map<String, String> environment) {
        StringBuilder all = new StringBuilder(query);
        for (String name : List.of("sslmode", "sslrootcert", "channel_binding", "require_auth")) {
            String value = environment.getOrDefault("PG" + name.replace("_", "").toUpperCase(Locale.ROOT), "");
            if (!value.isEmpty() && !query.matches("(?is).*[?&]" + name.replace("_", "_?") + "=.*")) {
                all.append(all.isEmpty() ? '?' : '&').append(name).append('=').append(encode(value));
            }
        }
        return all.toString();
    }

    private static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    /** Returns the keys without a password. The driver then looks into .pgpass by itself. */
    Map<String, String> keys() {
        return Map.of("uri", url, "username", user);
    }

    /** Returns the keys with the password of PGPASSWORD, or with one that is typed if the server refuses the login without. */
    @SuppressWarnings("SystemConsoleNull") // Java 17 has no other test for a terminal.
    Map<String, String> keysWithPassword(Map<String, String> environment) {
        Map<String, String> keys = new HashMap<>(keys());
        java.io.Console terminal = System.console();
        if (environment.containsKey("PGPASSWORD")) {
            keys.put("password", environment.get("PGPASSWORD"));
        } else if (terminal != null && needsPassword()) {
            Optional.ofNullable(terminal.readPassword("Password for user %s: ", user))
                    .ifPresent(typed -> keys.put("password", new String(typed)));
        }
        return keys;
    }

    private boolean needsPassword() {
        ServerAddress address = ServerAddress.of("The URL", key -> Optional.ofNullable(keys().get(key)), null);
        Properties settings = new Properties();
        settings.put("connectTimeout", "30");
        settings.putAll(address.settings());
        try (java.sql.Connection unused = new org.postgresql.Driver().connect(address.jdbcUrl(), settings)) {
            return false;
        } catch (SQLException e) {
            // The load itself reports any other failure.
            return LOGIN_REFUSED.contains(String.valueOf(e.getSQLState()));
        }
    }
}
