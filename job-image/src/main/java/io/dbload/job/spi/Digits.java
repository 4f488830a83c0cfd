package io.dbload.job.spi;

import java.io.Serializable;
import java.math.BigDecimal;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/** The greatest numbers of digits that a column's values have before and after the decimal point. */
public record Digits(int whole, int fraction) implements Serializable {
    public static final Digits NONE = new Digits(0, 0);

    /** The type for decimals whose digits are not known in advance, or exceed Spark's precision. */
    public static final DecimalType WIDE = new DecimalType(38, 18);

    public static Digits of(String number) {
        try {
            BigDecimal value = new BigDecimal(number);
            return new Digits(
                    (int) Math.min(Short.MAX_VALUE, Math.max(0, (long) value.precision() - value.scale())),
                    Math.min(Short.MAX_VALUE, Math.max(0, value.scale())));
        } catch (NumberFormatException e) {
            return new Digits(Short.MAX_VALUE, 0);
        }
    }

    public Digits and(Digits other) {
        return new Digits(Math.max(whole, other.whole), Math.max(fraction, other.fraction));
    }

    /** Returns the decimal type with these digits, or null if they exceed Spark's precision. */
    public @Nullable DecimalType type() {
        return whole + fraction > DecimalType.MAX_PRECISION()
                ? null
                : new DecimalType(Math.max(1, whole + fraction), fraction);
    }
}
