package io.dbload.job.core;

import java.io.Serializable;
import org.apache.spark.sql.types.DataType;

/**
 * A column of a source. A text file's values all stay strings until the target's column is known, so that no guess at
 * their type can change one.
 *
 * @param syntax how a string is written
 * @param kind what the strings of the column turned out to hold
 */
public record Field(String name, DataType type, Syntax syntax, Kind kind) implements Serializable {
    public enum Syntax {
        PLAIN,
        /** Empty text, written {@code ""}, is NULL in a column that is not text. */
        CSV,
        /** The value is JSON, so a string in it has quotes. */
        JSON
    }

    public static Field typed(String name, DataType type) {
        return new Field(name, type, Syntax.PLAIN, Kind.TEXT);
    }
}
