package io.dbload.job.spi;

import java.io.Serializable;
import java.math.BigDecimal;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/** The most digits that a column's numbers have before and after their point. */
public record Digits(int whole, int fraction) implements Serializable {
    public static final Digits NONE = new Digits(0, 0);

    /** For decimals whose digits are not known beforehand, or are more than Spark has. */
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

    /** Null if they are more than Spark's decimals have. */
    public @Nullable DecimalType type() {
        return whole + fraction > DecimalType.MAX_PRECISION()
                ? null
                : new DecimalType(Math.max(1, whole + fraction), fraction);
    }
}
