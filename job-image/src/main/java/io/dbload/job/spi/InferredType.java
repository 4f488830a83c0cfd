package io.dbload.job.spi;

import java.math.BigInteger;
import java.util.EnumSet;
import java.util.Set;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** The narrowest type that holds every value of a text column without losing a significant character. */
public enum InferredType {
    /** No value has been seen yet. */
    UNKNOWN,
    BOOLEAN,
    INTEGER,
    DECIMAL,
    /** Numbers that only a float holds, such as NaN or 1e-300. */
    FLOAT,
    DATE,
    TIMESTAMP,
    INSTANT,
    TEXT,
    JSON;

    /** Infers the type of a CSV field. Codes such as 00601, +44 and 1E5 stay text. */
    public static InferredType of(String text) {
        if (text.isEmpty()) {
            return UNKNOWN;
        }
        if (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false")) {
            return BOOLEAN;
        }
        int start = text.charAt(0) == '-' ? 1 : 0;
        int point = digitsEnd(text, start);
        if (point > start && (text.charAt(start) != '0' || point == start + 1)) {
            if (point == text.length()) {
                return ofWholeNumber(text);
            }
            if (text.charAt(point) == '.' && point + 1 < text.length() && digitsEnd(text, point + 1) == text.length()) {
                return text.length() <= 1000 ? DECIMAL : TEXT;
            }
        }
        return ofString(text);
    }

    /** Infers the type of a value that its file marks as a string. */
    public static InferredType ofString(String text) {
        DateTimeText time = DateTimeText.parse(text);
        if (time == null || time.finerThanMicros()) {
            return TEXT;
        }
        return time.offsetSeconds() != null ? INSTANT : time.hasTime() ? TIMESTAMP : DATE;
    }

    public static InferredType ofWholeNumber(String text) {
        if (text.length() <= 18) {
            return INTEGER;
        }
        return text.length() > 1000 ? TEXT : new BigInteger(text).bitLength() < 64 ? INTEGER : DECIMAL;
    }

    public boolean numeric() {
        return this == INTEGER || this == DECIMAL || this == FLOAT;
    }

    public boolean temporal() {
        return this == DATE || this == TIMESTAMP || this == INSTANT;
    }

    /** Returns the Spark type for a column of this type. */
    public DataType type(DataType decimalType) {
        return switch (this) {
            case BOOLEAN -> DataTypes.BooleanType;
            case INTEGER -> DataTypes.LongType;
            case DECIMAL -> decimalType;
            case FLOAT -> DataTypes.DoubleType;
            case DATE -> DataTypes.DateType;
            case TIMESTAMP -> DataTypes.TimestampNTZType;
            case INSTANT -> DataTypes.TimestampType;
            case UNKNOWN, TEXT, JSON -> DataTypes.StringType;
        };
    }

    /** Returns the type of a column that has values of both types. */
    public InferredType and(InferredType other) {
        if (this == other || other == UNKNOWN) {
            return this;
        }
        if (this == UNKNOWN) {
            return other;
        }
        Set<InferredType> both = EnumSet.of(this, other);
        if (both.contains(JSON)) {
            return JSON;
        }
        if (numeric() && other.numeric()) {
            return both.contains(FLOAT) ? FLOAT : DECIMAL;
        }
        return both.equals(EnumSet.of(DATE, TIMESTAMP)) ? TIMESTAMP : TEXT;
    }

    private static int digitsEnd(String text, int from) {
        int end = from;
        while (end < text.length() && text.charAt(end) >= '0' && text.charAt(end) <= '9') {
            end++;
        }
        return end;
    }
}
