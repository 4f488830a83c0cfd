package io.dbload.job.value;

import java.math.BigDecimal;
import java.util.Locale;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Reads any number as an exact decimal. */
public final class Decimals {
    /** The limits of PostgreSQL's numeric. They also keep 1e999999999 from being expanded. */
    private static final int MAX_WHOLE_DIGITS = 131_072;

    private static final int MAX_FRACTION_DIGITS = 16_383;

    private Decimals() {}

    /** Returns a BigDecimal, or a Double for NaN and the infinities. */
    public interface Reader {
        Number read(SpecializedGetters row, int ordinal);
    }

    /**
     * Returns a reader, or null if no value of the type is a number. A float is read as the shortest decimal that
     * identifies it, which is how it is usually printed.
     */
    public static @Nullable Reader reader(DataType from, String type) {
        Integers.Reader whole = Integers.plain(from);
        if (whole != null) {
            return (row, ordinal) -> BigDecimal.valueOf(whole.read(row, ordinal));
        }
        if (from instanceof DecimalType decimal) {
            return (row, ordinal) -> row.getDecimal(ordinal, decimal.precision(), decimal.scale())
                    .toJavaBigDecimal();
        }
        if (from instanceof DoubleType || from instanceof FloatType) {
            return (row, ordinal) -> {
                Number number = parse(ValueFormatter.of(row, ordinal, from), type);
                return number instanceof BigDecimal finite ? finite.stripTrailingZeros() : number;
            };
        }
        return from instanceof StringType
                ? (row, ordinal) -> parse(row.getUTF8String(ordinal).toString(), type)
                : null;
    }

    public static Number parse(String input, String type) {
        String text = input.strip();
        if (text.isEmpty() || text.length() > MAX_WHOLE_DIGITS + MAX_FRACTION_DIGITS + 2) {
            throw BadValueException.notA(type);
        }
        if (Character.isLetter(text.charAt(text.length() - 1))) {
            return switch (text.toLowerCase(Locale.ROOT)) {
                case "nan" -> Double.NaN;
                case "infinity", "+infinity", "inf", "+inf" -> Double.POSITIVE_INFINITY;
                case "-infinity", "-inf" -> Double.NEGATIVE_INFINITY;
                default -> throw BadValueException.notA(type);
            };
        }
        try {
            BigDecimal value = new BigDecimal(text);
            if ((long) value.precision() - value.scale() > MAX_WHOLE_DIGITS || value.scale() > MAX_FRACTION_DIGITS) {
                throw BadValueException.outOfRange(type);
            }
            return value;
        } catch (NumberFormatException e) {
            throw BadValueException.notA(type);
        }
    }

    /** Returns the value, or fails if a decimal of the given precision and scale cannot hold it exactly. */
    public static BigDecimal fitted(BigDecimal value, int precision, int scale, String type) {
        if (value.signum() == 0) {
            return value;
        }
        if (value.scale() > scale && value.stripTrailingZeros().scale() > scale) {
            throw BadValueException.rounded(type);
        }
        if (value.precision() - value.scale() > precision - scale) {
            throw BadValueException.outOfRange(type);
        }
        return value;
    }
}
