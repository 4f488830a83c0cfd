package io.dbload.job.value;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.math.RoundingMode;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads any number as a float. A number fits if printing the nearest float gives back all its digits. */
public final class Floats {
    private Floats() {}

    public interface Reader {
        double read(SpecializedGetters row, int ordinal);
    }

    /** Returns null if no value of the type is a number. */
    public static @Nullable Reader reader(DataType from, String type, boolean single) {
        if (from instanceof FloatType) {
            return SpecializedGetters::getFloat;
        }
        if (from instanceof DoubleType && !single) {
            return SpecializedGetters::getDouble;
        }
        Decimals.Reader reader = Decimals.reader(from, type);
        if (reader == null) {
            return null;
        }
        boolean signedZeros = from instanceof DoubleType || from instanceof StringType;
        boolean plainDoubles = from instanceof StringType && !single;
        return (row, ordinal) -> {
            long plain = plainDoubles ? PlainNumber.parse(row.getUTF8String(ordinal)) : PlainNumber.NONE;
            if (plain != PlainNumber.NONE && PlainNumber.hasAtMostDigits(plain, 15)) {
                // A double holds both operands exactly, so their quotient is the double nearest to the number.
                return (double) PlainNumber.unscaled(plain) / (double) PlainNumber.tenTo(PlainNumber.scale(plain));
            }
            Number number = reader.read(row, ordinal);
            double value = number instanceof BigDecimal decimal ? nearest(decimal, type, single) : number.doubleValue();
            boolean minusZero = value == 0
                    && signedZeros
                    && ValueFormatter.of(row, ordinal, from).strip().startsWith("-");
            return minusZero ? -0.0 : value;
        };
    }

    /** Reads one number from text, by the same rule. */
    public static double parse(String text, String type, boolean single) {
        return requireNonNull(reader(DataTypes.StringType, type, single))
                .read(new GenericInternalRow(new Object[] {UTF8String.fromString(text)}), 0);
    }

    private static double nearest(BigDecimal value, String type, boolean single) {
        double nearest = single ? value.floatValue() : value.doubleValue();
        if (Double.isInfinite(nearest) || (nearest == 0 && value.signum() != 0)) {
            throw BadValueException.outOfRange(type);
        }
        boolean surelyFits = value.precision() <= (single ? 6 : 15)
                && Math.abs(nearest) >= (single ? Float.MIN_NORMAL : Double.MIN_NORMAL);
        if (surelyFits
                || value.compareTo(new BigDecimal(
                                single ? ValueFormatter.of((float) nearest) : ValueFormatter.of(nearest)))
                        == 0) {
            return nearest;
        }
        // More digits than needed, as %.17g prints them, are accepted if they match the float's exact value.
        int decimals =
                value.scale() > 0 ? Math.max(0, value.stripTrailingZeros().scale()) : value.scale();
        if (new BigDecimal(nearest).setScale(decimals, RoundingMode.HALF_EVEN).compareTo(value) != 0) {
            throw BadValueException.rounded(type);
        }
        return nearest;
    }
}
