package io.dbload.job.connector.postgres.encode;

import static io.dbload.job.spi.DateTimeText.MICROS_PER_DAY;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.PlainNumber;
import io.dbload.job.value.ValueFormatter;
import java.time.LocalDate;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Writers for date, timestamp and timestamptz. A time without a zone is UTC. */
final class TimeWriters {
    static final int EPOCH_DAY_OF_2000 = 10_957;

    private static final long FIRST_DAY = LocalDate.of(-4713, 11, 24).toEpochDay();
    private static final long LAST_DAY = LocalDate.of(5_874_897, 12, 31).toEpochDay();
    private static final long LAST_TIMESTAMP_DAY = LocalDate.of(294_276, 12, 31).toEpochDay();

    private TimeWriters() {}

    static @Nullable ValueWriter date(DataType from, PgType type, WireFormat wire) {
        if (from instanceof DateType) {
            return (row, ordinal, out) -> wire.date(out, day(row.getInt(ordinal), 0, type));
        }
        if (ValueFormatter.isTimestamp(from)) {
            return (row, ordinal, out) -> wire.date(
                    out, day(row.getLong(ordinal) / MICROS_PER_DAY, row.getLong(ordinal) % MICROS_PER_DAY, type));
        }
        if (!(from instanceof StringType)) {
            return null;
        }
        return (row, ordinal, out) -> {
            String text = row.getUTF8String(ordinal).toString().strip();
            int infinity = infinity(text);
            if (infinity != 0) {
                wire.date(out, infinity > 0 ? Integer.MAX_VALUE : Integer.MIN_VALUE);
            } else {
                DateTimeText time = ValueFormatter.time(text, type.display(), false);
                wire.date(out, day(time.epochDay(), time.microsOfDay(), type));
            }
        };
    }

    static @Nullable ValueWriter timestamp(DataType from, PgType type, boolean zoned, WireFormat wire) {
        if (ValueFormatter.isTimestamp(from)) {
            return (row, ordinal, out) -> wire.timestamp(out, since2000(0, row.getLong(ordinal), type), zoned);
        }
        if (from instanceof DateType) {
            return (row, ordinal, out) -> wire.timestamp(out, since2000(row.getInt(ordinal), 0, type), zoned);
        }
        if (!(from instanceof StringType)) {
            return null;
        }
        return (row, ordinal, out) -> {
            String text = row.getUTF8String(ordinal).toString().strip();
            int infinity = infinity(text);
            if (infinity != 0) {
                wire.timestamp(out, infinity > 0 ? Long.MAX_VALUE : Long.MIN_VALUE, zoned);
            } else {
                DateTimeText time = ValueFormatter.time(text, type.display(), zoned);
                long micros = time.utcMicros();
                wire.timestamp(out, since2000(time.epochDay(), micros, type), zoned);
            }
        };
    }

    private static int infinity(String text) {
        return text.equalsIgnoreCase("infinity") ? 1 : text.equalsIgnoreCase("-infinity") ? -1 : 0;
    }

    private static int day(long epochDay, long microsOfDay, PgType type) {
        if (microsOfDay != 0) {
            throw new BadValueException("would lose its time of day in a date");
        }
        if (epochDay < FIRST_DAY || epochDay > LAST_DAY) {
            throw BadValueException.outOfRange(type.display());
        }
        return (int) epochDay;
    }

    static long since2000(long epochDay, long micros, PgType type) {
        long day = epochDay + Math.floorDiv(micros, MICROS_PER_DAY);
        if (day < FIRST_DAY || day > LAST_TIMESTAMP_DAY) {
            throw BadValueException.outOfRange(type.display());
        }
        if (type.modifier() >= 0 && micros % PlainNumber.tenTo(6 - type.modifier()) != 0) {
            throw BadValueException.rounded(type.display());
        }
        return (day - EPOCH_DAY_OF_2000) * MICROS_PER_DAY + Math.floorMod(micros, MICROS_PER_DAY);
    }
}
