package io.dbload.job.target.postgres.encode;

import io.dbload.job.target.postgres.catalog.PgType;
import java.math.BigDecimal;
import java.math.RoundingMode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Writers for real and double precision. A number fits if the nearest float, printed, gives back all its digits. */
final class Floats {
    private Floats() {}

    static @Nullable ValueWriter writer(DataType from, PgType type, boolean single, Wire wire) {
        if (from instanceof FloatType) {
            return (row, ordinal, out) -> write(row.getFloat(ordinal), single, wire, out);
        }
        if (from instanceof DoubleType && !single) {
            return (row, ordinal, out) -> wire.float8(out, row.getDouble(ordinal));
        }
        Decimals.Reader reader = Decimals.reader(from, type);
        if (reader == null) {
            return null;
        }
        boolean signedZeros = from instanceof DoubleType || from instanceof StringType;
        return (row, ordinal, out) -> {
            Number number = reader.read(row, ordinal);
            double value = number instanceof BigDecimal decimal ? nearest(decimal, type, single) : number.doubleValue();
            boolean minusZero = value == 0
                    && signedZeros
                    && Spelling.of(row, ordinal, from).strip().startsWith("-");
            write(minusZero ? -0.0 : value, single, wire, out);
        };
    }

    private static double nearest(BigDecimal value, PgType type, boolean single) {
        double nearest = single ? value.floatValue() : value.doubleValue();
        if (Double.isInfinite(nearest) || (nearest == 0 && value.signum() != 0)) {
            throw BadValue.outOfRange(type);
        }
        boolean surelyFits = value.precision() <= (single ? 6 : 15)
                && Math.abs(nearest) >= (single ? Float.MIN_NORMAL : Double.MIN_NORMAL);
        if (surelyFits
                || value.compareTo(new BigDecimal(single ? Spelling.of((float) nearest) : Spelling.of(nearest))) == 0) {
            return nearest;
        }
        // More digits than needed, as %.17g prints them, are fine if they are the float's own.
        int decimals =
                value.scale() > 0 ? Math.max(0, value.stripTrailingZeros().scale()) : value.scale();
        if (new BigDecimal(nearest).setScale(decimals, RoundingMode.HALF_EVEN).compareTo(value) != 0) {
            throw BadValue.rounded(type);
        }
        return nearest;
    }

    private static void write(double value, boolean single, Wire wire, Buffer out) {
        if (single) {
            wire.float4(out, (float) value);
        } else {
            wire.float8(out, value);
        }
    }
}
