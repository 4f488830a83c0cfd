package io.dbload.job.target.postgres.connect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.Collection;

/** The one place that quotes identifiers. */
public final class Sql {
    /** PostgreSQL silently cuts a longer name. */
    public static final int NAME_BYTES = 63;

    private Sql() {}

    public static String quote(String identifier) {
        return '"' + identifier.replace("\"", "\"\"") + '"';
    }

    public static String quote(Collection<String> identifiers) {
        return identifiers.stream().map(Sql::quote).collect(joining(", "));
    }

    /** A name with quotes only where its characters call for them, for messages. */
    public static String show(String identifier) {
        return identifier.matches("[a-z_][a-z0-9_]*") ? identifier : quote(identifier);
    }

    /** The start of a name that fits in so many bytes. */
    public static String clip(String name, int bytes) {
        CharBuffer chars = CharBuffer.wrap(name);
        UTF_8.newEncoder().encode(chars, ByteBuffer.allocate(bytes), true);
        return name.substring(0, chars.position());
    }
}
