package io.dbload.job.connector.base;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.net.Authorities;
import java.io.File;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.postgresql.PGProperty;
import org.postgresql.ssl.DefaultJavaSSLFactory;

/**
 * Translates the TLS settings of other clients into those of the JDBC drivers for PostgreSQL and MariaDB. Both drivers
 * ignore a setting that they do not know, and would then send the login with less protection than was asked for.
 */
public final class TlsSettings {
    public static final String MARIADB_MODE = "sslMode";
    static final String POSTGRES_MODE = "sslmode";

    private static final Pattern ABOUT_TLS = Pattern.compile("^(ssl|tls)|(ssl|tls)$|servercertificate");
    private static final List<String> MODES = List.of("sslmode", "sslaccept", "tls");
    private static final List<String> AUTHORITIES = List.of("sslrootcert", "serversslcert", "sslca");

    /** These ask for what Java does in any case, or for nothing that protects a connection. */
    private static final Pattern HARMLESS =
            Pattern.compile("sslsni=.*|sslcompression=.*|sslcertmode=allow|sslminprotocolversion=TLSv1(\\.[12])?");

    private static final List<String> OF_POSTGRES =
            Stream.of(PGProperty.values()).map(PGProperty::getName).toList();
    private static final List<String> OF_MARIADB =
            List.of("tlsSocketType", "enabledSslCipherSuites", "enabledSslProtocolSuites");

    private final boolean postgres;
    private final String subject;
    private final Map<String, String> result;

    /** The settings about TLS that are yet to be translated, by the letters of their names. */
    private final Map<String, Map.Entry<String, String>> pending = new TreeMap<>();

    private TlsSettings(boolean postgres, Map<String, String> result, String subject) {
        this.result = result;
        this.postgres = postgres;
        this.subject = subject;
    }

    /**
     * Adds settings as the driver of a JDBC URL takes them, and fails for one about TLS that it would ignore. Those of any other driver are added unchanged.
     *
     * @param result the settings so far, which these override
     * @param subject how an error refers to where the settings are
     */
    public static void add(String url, Map<String, String> result, Map<String, String> settings, String subject) {
        boolean postgres = url.startsWith("jdbc:postgresql:");
        if (postgres || url.startsWith("jdbc:mariadb:")) {
            new TlsSettings(postgres, result, subject).translate(settings);
        } else {
            result.putAll(settings);
        }
    }

    /** Raises the settings' mode to one that is given beside them, if that one is stricter. */
    static void requireAtLeast(String url, Map<String, String> result, String mode, String subject) {
        boolean postgres = url.startsWith("jdbc:postgresql:");
        String key = postgres ? POSTGRES_MODE : MARIADB_MODE;
        Map<String, String> raised = new HashMap<>(result);
        add(url, raised, Map.of(POSTGRES_MODE, mode), subject);
        if (modeIn(raised, key).compareTo(modeIn(result, key)) > 0) {
            result.putAll(raised);
        }
    }

    private static TlsMode modeIn(Map<String, String> settings, String key) {
        return Optional.ofNullable(settings.get(key)).flatMap(TlsMode::parse).orElse(TlsMode.PREFER);
    }

    private void translate(Map<String, String> settings) {
        settings.forEach((name, value) -> {
            String letters = NameMatcher.normalize(name);
            if (ABOUT_TLS.matcher(letters).find()
                    || letters.matches("serversslcert|disablesslhostnameverification|enabledtlsprotocols")) {
                if (pending.put(letters, Map.entry(name, value)) != null) {
                    throw refusal(name, "is given twice with different spellings");
                }
            } else {
                result.put(name, value);
            }
        });
        chooseMode();
        if (!postgres) {
            Stream.of("tlsversions", "tlsversion", "enabledtlsprotocols")
                    .flatMap(name -> take(name).stream())
                    .forEach(versions -> result.put("enabledSslProtocolSuites", versions));
        }
        if (result.containsKey("sslfactory")
                || result.getOrDefault(MARIADB_MODE, "").startsWith("verify")) {
            Authorities.trustConfigured();
        }
        pending.forEach((letters, setting) -> {
            if (!HARMLESS.matcher(letters + "=" + setting.getValue()).matches()) {
                result.put(
                        NameMatcher.match(letters, postgres ? OF_POSTGRES : OF_MARIADB)
                                .orElseThrow(() -> refusal(setting.getKey(), "is not one that the driver knows")),
                        setting.getValue());
            }
        });
    }

    /** A mode that is named wins. One that other settings only imply counts unless an earlier mode already requires TLS. */
    private void chooseMode() {
        String key = postgres ? POSTGRES_MODE : MARIADB_MODE;
        boolean saysRequire = Stream.of("sslmode", "ssl")
                .map(pending::get)
                .filter(Objects::nonNull)
                .anyMatch(setting -> setting.getValue().matches("(?i)required?"));
        boolean saysVerify = pending.containsKey("verifyservercertificate");
        Optional<TlsMode> named =
                MODES.stream().flatMap(name -> mode(name).stream()).max(Comparator.naturalOrder());
        Optional<TlsMode> earlier = Optional.ofNullable(result.get(key))
                .map(text -> TlsMode.parse(text).orElseThrow());
        // To PostgreSQL's driver, ssl=false only leaves TLS optional.
        Stream<TlsMode> switched = mode("ssl").filter(mode -> !postgres || mode != TlsMode.DISABLE).stream();
        Optional<TlsMode> flagged =
                Stream.concat(switched, modeOfFlags().stream()).max(Comparator.naturalOrder());
        Optional<TlsMode> ofAuthorities = authorities(named.or(() -> flagged));
        // Requiring TLS must not turn off a check of the certificate that is asked for too. libpq reads it the same
        // way.
        TlsMode inPlaceOfRequire = flagged.filter(asked -> saysVerify && asked.compareTo(TlsMode.REQUIRE) > 0)
                .orElse(saysRequire && hasAuthorities() ? TlsMode.VERIFY_CA : TlsMode.REQUIRE);
        named.or(() -> ofAuthorities.filter(TlsMode.VERIFY_FULL::equals))
                .or(() -> earlier.filter(mode -> mode.compareTo(TlsMode.REQUIRE) >= 0))
                .or(() -> flagged)
                .or(() -> ofAuthorities)
                .map(mode -> mode == TlsMode.REQUIRE ? inPlaceOfRequire : mode)
                .ifPresent(mode -> result.put(key, postgres ? mode.inPostgres() : mode.inMariaDb()));
    }

    private boolean hasAuthorities() {
        String file = result.get(postgres ? "sslrootcert" : "serverSslCert");
        return file != null && new File(file).isFile();
    }

    private Optional<TlsMode> mode(String letters) {
        return Optional.ofNullable(pending.remove(letters))
                .map(setting -> TlsMode.parse(
                                letters.equals("ssl") && setting.getValue().isEmpty() ? "true" : setting.getValue())
                        .orElseThrow(() -> refusal(setting.getKey(), "has an unknown value")));
    }

    /** Reads the flags that MySQL's and MariaDB's drivers had before they had a mode. */
    private Optional<TlsMode> modeOfFlags() {
        Optional<Boolean> use = flag("usessl");
        boolean required = flag("requiressl").orElse(false);
        Optional<Boolean> trusts = flag("trustservercertificate");
        Optional<Boolean> verifies = flag("verifyservercertificate").or(() -> trusts.map(all -> !all));
        boolean anyName = flag("disablesslhostnameverification").orElse(false);
        if (!required && !use.orElse(verifies.orElse(false))) {
            return use.map(off -> TlsMode.DISABLE);
        }
        if (!verifies.orElse(use.orElse(false))) {
            return Optional.of(TlsMode.REQUIRE);
        }
        return Optional.of(anyName ? TlsMode.VERIFY_CA : TlsMode.VERIFY_FULL);
    }

    /** Translates the authorities to trust, and returns the mode that they imply. */
    private Optional<TlsMode> authorities(Optional<TlsMode> mode) {
        Optional<String> file = AUTHORITIES.stream().flatMap(name -> take(name).stream()).toList().stream()
                .findFirst();
        if (file.equals(Optional.of("system"))) {
            if (mode.filter(given -> given != TlsMode.VERIFY_FULL).isPresent()) {
                throw refusal(
                        "sslrootcert=system",
                        "needs sslmode=verify-full, since anyone can get a certificate from those authorities");
            }
            if (postgres) {
                result.put("sslfactory", DefaultJavaSSLFactory.class.getName());
            }
            return Optional.of(TlsMode.VERIFY_FULL);
        }
        file.ifPresent(path -> result.put(postgres ? "sslrootcert" : "serverSslCert", path));
        return file.filter(path -> !postgres).map(path -> TlsMode.VERIFY_CA);
    }

    private Optional<Boolean> flag(String letters) {
        return Optional.ofNullable(pending.remove(letters)).map(setting -> {
            if (!setting.getValue().matches("(?i)true|false|yes|no|[01]")) {
                throw refusal(setting.getKey(), "is neither true nor false");
            }
            return setting.getValue().matches("(?i)true|yes|1");
        });
    }

    private Optional<String> take(String letters) {
        return Optional.ofNullable(pending.remove(letters)).map(Map.Entry::getValue);
    }

    private LoadException refusal(String name, String problem) {
        return new LoadException(
                ErrorCode.INVALID_SECRET,
                "%s has the TLS setting %s, which %s. No connection was made. Set sslmode to disable, prefer, require, verify-ca or verify-full, and put a private authority in the Secret's ca.crt."
                        .formatted(subject, name, problem));
    }
}
