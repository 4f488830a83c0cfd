package io.dbload.job.connector.jdbc.schema;

import java.util.Optional;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A column of MariaDB or MySQL, as information_schema has it.
 *
 * @param fullType with its modifiers, such as {@code int(10) unsigned}
 */
record MariaColumn(
        String name,
        String dataType,
        String fullType,
        boolean notNull,
        String extra,
        @Nullable String collation,
        @Nullable String comment) {
    private static final String GEOMETRY = "geometry";

    boolean isUnsigned() {
        return fullType.matches("\\w+(\\([\\d,]+\\))? unsigned.*");
    }

    boolean isAutoIncrement() {
        return extra.contains("auto_increment");
    }

    boolean isShape() {
        return postgresType().equals(GEOMETRY);
    }

    boolean isBinary() {
        return postgresType().equals("bytea");
    }

    /** The catalog shows a character beyond the first 65,536 as ?, bytes that are no UTF-8 as U+FFFD, and six digits of a float. */
    boolean mayBeMisprinted(String constant) {
        return (constant.contains("?") && StringUtils.startsWith(collation, "utf8mb4"))
                || (isBinary() && StringUtils.containsAny(constant, '?', '\uFFFD'))
                || (fullType.equals("float")
                        && StringUtils.stripStart(StringUtils.getDigits(constant), "0")
                                        .length()
                                >= 6);
    }

    /** Returns the narrowest type that holds all values. MariaDB gives a CHAR without its padding, as a varchar has it. */
    String postgresType() {
        String modifier = Optional.ofNullable(StringUtils.substringBetween(fullType, "(", ")"))
                .map(inner -> "(" + inner + ")")
                .orElse("");
        return switch (dataType) {
            case "tinyint", "year" -> "smallint";
            case "smallint" -> isUnsigned() ? "integer" : "smallint";
            case "mediumint" -> "integer";
            case "int" -> isUnsigned() ? "bigint" : "integer";
            case "bigint" -> isUnsigned() ? "numeric(20,0)" : "bigint";
            case "decimal" -> "numeric" + modifier;
            case "float" -> "real";
            case "double" -> "double precision";
            case "bit" -> modifier.equals("(1)") ? "boolean" : "bit" + modifier;
            case "char", "varchar" -> modifier.equals("(0)") ? "text" : "varchar" + modifier;
            case "binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob", "vector" -> "bytea";
            case "date", "uuid" -> dataType;
            case "datetime" -> "timestamp" + StringUtils.defaultIfEmpty(modifier, "(0)");
            case "timestamp" -> "timestamptz" + StringUtils.defaultIfEmpty(modifier, "(0)");
            case "time" -> "time" + StringUtils.defaultIfEmpty(modifier, "(0)");
            case "json" -> "jsonb";
            case "inet4", "inet6" -> "inet";
            case "geometry",
                    "point",
                    "linestring",
                    "polygon",
                    "multipoint",
                    "multilinestring",
                    "multipolygon",
                    "geometrycollection",
                    "geomcollection" -> GEOMETRY;
            default -> "text";
        };
    }
}
