package io.dbload.job.spi.schema;

import io.dbload.job.spi.Identifiers;

/** The name of a table or another object, exactly as its database's catalog has it. */
public record QualifiedName(String schema, String name) implements Comparable<QualifiedName> {
    /** Returns the name with both parts in double quotes. */
    public String sql() {
        return Identifiers.quote(schema) + "." + Identifiers.quote(name);
    }

    public QualifiedName sibling(String other) {
        return new QualifiedName(schema, other);
    }

    @Override
    public int compareTo(QualifiedName other) {
        return schema.equals(other.schema) ? name.compareTo(other.name) : schema.compareTo(other.schema);
    }

    @Override
    public String toString() {
        return show(schema) + "." + show(name);
    }

    /** Quotes a name unless it means the same without quotes in a manifest. */
    static String show(String name) {
        return name.matches("[a-z_][a-z0-9_]*") ? name : Identifiers.quote(name);
    }
}
