package io.dbload.job.connector.postgres.encode;

import static io.dbload.job.spi.DateTimeText.MICROS_PER_DAY;

import io.dbload.job.value.ValueFormatter;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.UUID;

/** PostgreSQL's text format, written so that it means the same under every setting of the server. */
final class TextWireFormat implements WireFormat {
    @Override
    public void bool(Buffer out, boolean value) {
        out.putByte(value ? 't' : 'f');
    }

    @Override
    public void integer(Buffer out, long value, int bytes) {
        out.put(Long.toString(value));
    }

    @Override
    public void float4(Buffer out, float value) {
        out.put(ValueFormatter.of(value));
    }

    @Override
    public void float8(Buffer out, double value) {
        out.put(ValueFormatter.of(value));
    }

    @Override
    public void numeric(Buffer out, long unscaled, int scale) {
        numeric(out, BigDecimal.valueOf(unscaled, scale));
    }

    @Override
    public void numeric(Buffer out, BigDecimal value) {
        out.put(value.toPlainString());
    }

    @Override
    public void numericSpecial(Buffer out, double value) {
        out.put(Double.toString(value));
    }

    @Override
    public void date(Buffer out, int epochDay) {
        if (epochDay == Integer.MAX_VALUE || epochDay == Integer.MIN_VALUE) {
            out.put(epochDay > 0 ? "infinity" : "-infinity");
        } else {
            putDateTime(out, epochDay, "");
        }
    }

    @Override
    public void timestamp(Buffer out, long micros, boolean zoned) {
        if (micros == Long.MAX_VALUE || micros == Long.MIN_VALUE) {
            out.put(micros > 0 ? "infinity" : "-infinity");
        } else {
            LocalTime time = LocalTime.ofNanoOfDay(Math.floorMod(micros, MICROS_PER_DAY) * 1000);
            putDateTime(
                    out,
                    Math.floorDiv(micros, MICROS_PER_DAY) + TimeWriters.EPOCH_DAY_OF_2000,
                    " " + time + (zoned ? "+00" : ""));
        }
    }

    @Override
    public void uuid(Buffer out, long high, long low) {
        out.put(new UUID(high, low).toString());
    }

    @Override
    public void bytea(Buffer out, byte[] value) {
        out.put(ValueFormatter.of(value));
    }

    @Override
    public void jsonbStart(Buffer out) {}

    /** Writes a date followed by the given time. ISO's year 0 is PostgreSQL's 1 BC. */
    private static void putDateTime(Buffer out, long epochDay, String time) {
        LocalDate date = LocalDate.ofEpochDay(epochDay);
        boolean bc = date.getYear() <= 0;
        String year = Integer.toString(bc ? 1 - date.getYear() : date.getYear());
        String iso = date.toString();
        out.put("0".repeat(Math.max(0, 4 - year.length()))
                + year
                + iso.substring(iso.length() - 6)
                + time
                + (bc ? " BC" : ""));
    }
}
