package io.dbload.job.target.postgres.encode;

import io.dbload.job.target.postgres.catalog.PgType;
import java.math.BigDecimal;
import java.util.Optional;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.ShortType;
import org.jspecify.annotations.Nullable;

/** Writers for smallint, integer and bigint. */
final class Integers {
    private Integers() {}

    interface Reader {
        long read(SpecializedGetters row, int ordinal);
    }

    /** Returns null unless the type is one of Spark's whole numbers. */
    static @Nullable Reader reader(DataType from) {
        if (from instanceof LongType) {
            return SpecializedGetters::getLong;
        }
        if (from instanceof IntegerType) {
            return SpecializedGetters::getInt;
        }
        if (from instanceof ShortType) {
            return SpecializedGetters::getShort;
        }
        return from instanceof ByteType ? SpecializedGetters::getByte : null;
    }

    static @Nullable ValueWriter writer(DataType from, PgType type, int bytes, Wire wire) {
        Reader reader = Optional.ofNullable(reader(from)).orElseGet(() -> exactly(from, type));
        if (reader == null) {
            return null;
        }
        long greatest = Long.MAX_VALUE >> (64 - 8 * bytes);
        return (row, ordinal, out) -> {
            long value = reader.read(row, ordinal);
            if (value > greatest || value < -greatest - 1) {
                throw BadValue.outOfRange(type);
            }
            wire.integer(out, value, bytes);
        };
    }

    /** 7.0 is the integer 7, and 1.5 is none. */
    private static @Nullable Reader exactly(DataType from, PgType type) {
        Decimals.Reader decimals = Decimals.reader(from, type);
        if (decimals == null) {
            return null;
        }
        return (row, ordinal) -> {
            if (!(decimals.read(row, ordinal) instanceof BigDecimal value)
                    || (value.scale() > 0 && value.stripTrailingZeros().scale() > 0)) {
                throw BadValue.notA(type);
            }
            try {
                return value.longValueExact();
            } catch (ArithmeticException e) {
                throw BadValue.outOfRange(type);
            }
        };
    }
}
