package io.dbload.job.core;

import java.io.Serializable;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/**
 * A column of a source. Values that come as text stay strings until the target's column is known, so that no guess at
 * their type can change one.
 *
 * @param syntax how a string is written
 * @param kind what the strings of the column hold
 * @param style how its numbers and dates are spelled
 * @param digits for decimals, the type that holds them all, if Spark has one
 * @param declared its type in the PostgreSQL database that it comes from
 */
public record Field(
        String name,
        DataType type,
        Syntax syntax,
        Kind kind,
        Style style,
        @Nullable DecimalType digits,
        @Nullable String declared)
        implements Serializable {

    public enum Syntax {
        PLAIN,
        /** Empty text, written {@code ""}, is NULL in a column that is not text. */
        CSV,
        /** The value is JSON, so a string in it has quotes. */
        JSON
    }

    public Field(String name, DataType type, Syntax syntax, Kind kind) {
        this(name, type, syntax, kind, Style.PLAIN, null, null);
    }

    public static Field typed(String name, DataType type) {
        return new Field(name, type, Syntax.PLAIN, Kind.TEXT);
    }
}
