package io.dbload.job.connector.postgres.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.connector.postgres.encode.ValueWriters;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import org.jspecify.annotations.Nullable;

/**
 * The type of a column in PostgreSQL.
 *
 * @param display the type as the column declares it, or as it will be created
 * @param resolved the server's description of the type, or null for a column that does not exist yet
 * @param widening the wider types that the column may evolve to
 */
public record PgColumnType(
        String display, @Nullable PgType resolved, @Nullable Widening widening) implements ColumnType {
    public static PgColumnType forNewColumn(String declaration) {
        return new PgColumnType(declaration, null, null);
    }

    /** Returns the list of columns for a CREATE TABLE that takes the mapped values. */
    public static String definitions(ColumnMapping<PgColumnType> mapping) {
        return mapping.links().stream()
                .filter(link -> link.role() != ColumnMapping.Role.HELPER)
                .map(link -> Sql.quote(link.name()) + " " + link.type().staged())
                .collect(joining(", "));
    }

    /** Accepts any field for a new column, which {@link PostgresSchema#bind} checks once it has been created. */
    @Override
    public boolean accepts(Field field) {
        return resolved == null || ValueWriters.compatible(field, resolved);
    }

    @Override
    public ColumnCategory category() {
        if (resolved == null) {
            return ColumnCategory.OTHER;
        }
        return switch (resolved.builtIn()) {
            case "text", "varchar", "bpchar", "name" -> ColumnCategory.TEXT;
            case "int2", "int4", "int8" -> ColumnCategory.INTEGER;
            case "float4", "float8", "numeric", "money" -> ColumnCategory.NUMBER;
            case "date", "timestamp", "timestamptz" -> ColumnCategory.TIME;
            case "bool" -> ColumnCategory.BOOLEAN;
            case "json", "jsonb" -> ColumnCategory.NESTED;
            default ->
                resolved.element() != null
                        ? ColumnCategory.NESTED
                        : resolved.name().equals("citext") ? ColumnCategory.TEXT : ColumnCategory.OTHER;
        };
    }

    /** Returns {@link #staged} without a domain, which could refuse the NULLs of a row that only deletes its key. */
    public String stagedWithoutDomain() {
        if (widening != null || resolved == null) {
            return staged();
        }
        // As SQL spells them, character and bit without a length would have the length 1.
        return resolved.modifier() < 0 ? resolved.unmodified() : resolved.display();
    }

    /** Returns the type in which the values are staged. */
    public String staged() {
        return widening == null ? display : widening.widest();
    }
}
