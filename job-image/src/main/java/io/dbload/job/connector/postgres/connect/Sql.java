package io.dbload.job.connector.postgres.connect;

import io.dbload.job.connector.base.Identifiers;
import io.dbload.job.spi.TableSchema;
import java.util.Collection;
import java.util.regex.Pattern;

/** Names, as PostgreSQL wants them. */
public final class Sql {
    /** PostgreSQL silently cuts a longer name. */
    public static final int NAME_BYTES = 63;

    private static final Pattern QUOTED_OR_MARK = Pattern.compile("'[^']*'|\"[^\"]*\"|\\?");

    private Sql() {}

    /** Doubles the question marks in the operators of an expression from the catalog, which the driver would take for parameters. */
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

    /** A name with quotes only where its characters call for them, for messages. */
    public static String show(String identifier) {
        return identifier.matches("[a-z_][a-z0-9_]*") ? identifier : quote(identifier);
    }

    /** Returns the start of a name that fits in so many bytes. */
    public static String clip(String name, int bytes) {
        return new TableSchema.NameRules(bytes, true, false).clip(name);
    }
}
