package io.dbload.job.spi;

import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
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
 * @param declared the PostgreSQL type, with its modifiers, that stands for its type in the database that it comes from
 * @param domain the domain over that type, if the column has one
 * @param encoding what its values mean; null unless it comes from a database
 */
public record Field(
        String name,
        DataType type,
        Syntax syntax,
        InferredType kind,
        TextFormat style,
        @Nullable DecimalType digits,
        @Nullable String declared,
        @Nullable String domain,
        @Nullable ValueEncoding encoding)
        implements Serializable {

    public enum Syntax {
        PLAIN,
        /** Empty text, written {@code ""}, is NULL in a column that is not text. */
        CSV,
        /** The value is JSON, so a string in it has quotes. */
        JSON
    }

    public Field(
            String name,
            DataType type,
            Syntax syntax,
            InferredType kind,
            TextFormat style,
            @Nullable DecimalType digits,
            @Nullable String declared) {
        this(name, type, syntax, kind, style, digits, declared, null, null);
    }

    public Field(String name, DataType type, Syntax syntax, InferredType kind) {
        this(name, type, syntax, kind, TextFormat.PLAIN, null, null);
    }

    public static Field typed(String name, DataType type) {
        return new Field(name, type, Syntax.PLAIN, InferredType.TEXT);
    }

    public Field withName(String other) {
        return new Field(other, type, syntax, kind, style, digits, declared, domain, encoding);
    }

    public Field withType(DataType other) {
        return new Field(name, other, syntax, kind, style, digits, declared, domain, encoding);
    }

    public Field withDeclared(@Nullable String otherType, @Nullable String otherDomain) {
        return new Field(name, type, syntax, kind, style, digits, otherType, otherDomain, encoding);
    }

    public Field withEncoding(ValueEncoding other) {
        return new Field(name, type, syntax, kind, style, digits, declared, domain, other);
    }

    /** The PostgreSQL types for a new column, best first. A target takes the first that it has. */
    public List<String> declaredTypes() {
        return Stream.of(domain, declared).filter(Objects::nonNull).toList();
    }

    /** Whether it is a geometry or a geography in its database. */
    public boolean isShape() {
        return declared != null && declared.matches("(.*\\.)?\"?geo(metry|graphy)\"?(\\(.*\\))?");
    }

    /** Whether it is an array in its database. Its values are then PostgreSQL's text of one. */
    public boolean isArray() {
        return encoding instanceof ValueEncoding.Array;
    }

    /** The value that version 0.1.0 read in place of this one, which is not NULL. Both are of this field's type. */
    public Object asReleased(Object value) {
        return encoding == null ? value : encoding.asReleased(value);
    }
}
