package io.dbload.job.spi;

import static java.util.stream.Collectors.joining;

import java.util.Collection;
import java.util.Locale;
import java.util.regex.Pattern;

/** Quotes and folds identifiers for the SQL of databases. {@link SqlText} does the same for Spark SQL. */
public final class Identifiers {
    private static final Pattern CAPITAL = Pattern.compile("[A-Z]");

    private Identifiers() {}

    public static String quote(String identifier) {
        return '"' + identifier.replace("\"", "\"\"") + '"';
    }

    public static String quote(Collection<String> identifiers) {
        return identifiers.stream().map(Identifiers::quote).collect(joining(", "));
    }

    /** Returns the name that an unquoted identifier has in PostgreSQL, which lowercases only ASCII letters. */
    public static String fold(String identifier) {
        return CAPITAL.matcher(identifier).replaceAll(letter -> letter.group().toLowerCase(Locale.ROOT));
    }
}
