package io.dbload.job.connector.postgres.connect;

import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.TableSchema;
import java.util.Collection;
import java.util.Set;
import java.util.regex.Pattern;

/** Quotes and escapes names and expressions for PostgreSQL. */
public final class Sql {
    /** The maximum length of a name. PostgreSQL silently truncates a longer one. */
    public static final int NAME_BYTES = 63;

    private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*'|\"[^\"]*\"|\\?");

    private Sql() {}

    /**
     * Doubles the question marks in the operators of an expression from the catalog, which the driver would otherwise
     * treat as parameters.
     */
    public static String escapeOperators(String expression) {
        return QUOTED_OR_MARK
                .matcher(expression)
                .replaceAll(found -> found.group().equals("?") ? "??" : "$0");
    }

    public static String quote(String identifier) {
        return Identifiers.quote(identifier);
    }

    public static String quote(Collection<String> identifiers) {
        return Identifiers.quote(identifiers);
    }

    /** Formats a name for a message, quoting it only if its characters require that. */
    public static String show(String identifier) {
        return identifier.matches("[a-z_][a-z0-9_]*") ? identifier : quote(identifier);
    }

    /** Returns the longest prefix of a name that fits in the given number of bytes. */
    public static String clip(String name, int bytes) {
        return new TableSchema.NameRules(bytes, true, false, Set.of()).clip(name);
    }
}
