package io.dbload.job.connector.base;

import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.SqlText;
import java.util.Collection;
import java.util.Locale;
import java.util.regex.Pattern;

/** Names in the SQL of databases. Spark's are in {@link SqlText}. */
public final class Identifiers {
    private static final Pattern CAPITAL = Pattern.compile("[A-Z]");

    private Identifiers() {}

    public static String quote(String identifier) {
        return '"' + identifier.replace("\"", "\"\"") + '"';
    }

    public static String quote(Collection<String> identifiers) {
        return identifiers.stream().map(Identifiers::quote).collect(joining(", "));
    }

    /** The name that PostgreSQL means by one without quotes. It lowers only the letters of ASCII. */
    public static String fold(String identifier) {
        return CAPITAL.matcher(identifier).replaceAll(letter -> letter.group().toLowerCase(Locale.ROOT));
    }
}
