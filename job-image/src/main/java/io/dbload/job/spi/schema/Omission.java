package io.dbload.job.spi.schema;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Something in a source database that its copy lacks.
 *
 * @param kind a noun in the singular, such as "view"
 * @param reason a clause, or null for a kind that is never copied
 */
public record Omission(String kind, String name, @Nullable String reason) {
    public static final Comparator<Omission> ORDER =
            Comparator.comparing(Omission::kind).thenComparing(Omission::name);

    public static Omission of(String kind, String name, QualifiedName table, @Nullable String reason) {
        return new Omission(kind, QualifiedName.show(name) + " of " + table, reason);
    }

    public String sentence() {
        return "Not copied: " + kind + " " + name + (reason == null ? "" : ": " + reason) + ".";
    }
}
