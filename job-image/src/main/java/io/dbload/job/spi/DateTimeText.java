package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/**
 * A date or timestamp as ISO 8601 and PostgreSQL write them.
 *
 * @param finerThanMicros whether digits beyond the sixth of the fraction were cut off
 */
public record DateTimeText(
        long epochDay,
        long microsOfDay,
        boolean hasTime,
        @Nullable Integer offsetSeconds,
        boolean finerThanMicros) {
    public static final long MICROS_PER_DAY = 86_400_000_000L;

    /** Returns the time of day less its offset, which may be negative or more than a day. */
    public long utcMicros() {
        return microsOfDay - requireNonNullElse(offsetSeconds, 0) * 1_000_000L;
    }

    /** Parses text, or returns null if it has another format or names a day or time that does not exist. */
    public static @Nullable DateTimeText parse(String text) {
        try {
            return text.length() < 10 ? null : new Parser(text).parse();
        } catch (DateTimeException e) {
            return null;
        }
    }

    /**
     * Parses {@code [±]yyyy-MM-dd[(T| )HH:mm[:ss[.fraction]][ ][zone]][ BC]}. It is a custom parser, because a regular
     * expression is too slow to run on every value of a CSV file.
     */
    private static final class Parser {
        private final char[] text;
        private final boolean beforeChrist;
        private final int end;
        private int position;
        private boolean invalid;

        Parser(String text) {
            this.text = text.toCharArray();
            this.beforeChrist = text.endsWith(" BC");
            this.end = text.length() - (beforeChrist ? 3 : 0);
        }

        @Nullable
        DateTimeText parse() {
            boolean negative = !accept('+') && accept('-');
            int year = negative ? -number(4, 7) : number(4, 7);
            int month = twoDigitsAfter('-');
            int dayOfMonth = twoDigitsAfter('-');
            // The year 0000 is how some systems write "no date".
            if (invalid || (year == 0 && (beforeChrist || !negative))) {
                return null;
            }
            long day = LocalDate.of(beforeChrist ? 1 - year : year, month, dayOfMonth)
                    .toEpochDay();
            if (position == end) {
                return new DateTimeText(day, 0, false, null, false);
            }
            return accept('T') || accept(' ') ? withTime(day) : null;
        }

        private @Nullable DateTimeText withTime(long day) {
            int hour = number(2, 2);
            int minute = twoDigitsAfter(':');
            boolean hasSeconds = accept(':');
            int second = hasSeconds ? number(2, 2) : 0;
            long fraction = 0;
            boolean finer = false;
            if (hasSeconds && accept('.')) {
                int start = position;
                fraction = number(1, 6);
                for (int digits = position - start; digits < 6; digits++) {
                    fraction *= 10;
                }
                while (atDigit()) {
                    finer |= number(1, 1) > 0;
                }
            }
            accept(' ');
            Integer offset = position == end ? null : offset();
            if (invalid || position < end) {
                return null;
            }
            long micros = LocalTime.of(hour, minute, second).toSecondOfDay() * 1_000_000L + fraction;
            return new DateTimeText(day, micros, true, offset, finer);
        }

        /** Parses Z, UTC, ±HH, ±HHmm, ±HH:mm or ±HH:mm:ss, and returns the offset in seconds. */
        private int offset() {
            int sign = accept('+') ? 1 : accept('-') ? -1 : 0;
            if (sign == 0) {
                invalid |= !(accept('Z') || (accept('U') && accept('T') && accept('C')));
                return 0;
            }
            int hours = number(2, 2);
            boolean colon = accept(':');
            int minutes = colon || position < end ? number(2, 2) : 0;
            int seconds = colon && accept(':') ? number(2, 2) : 0;
            int total = (hours * 60 + minutes) * 60 + seconds;
            invalid |= minutes > 59 || seconds > 59 || total > ZoneOffset.MAX.getTotalSeconds();
            return sign * total;
        }

        private int twoDigitsAfter(char separator) {
            invalid |= !accept(separator);
            return number(2, 2);
        }

        private int number(int minDigits, int maxDigits) {
            int start = position;
            int value = 0;
            while (position - start < maxDigits && atDigit()) {
                value = 10 * value + text[position++] - '0';
            }
            invalid |= position - start < minDigits;
            return value;
        }

        private boolean atDigit() {
            return position < end && text[position] >= '0' && text[position] <= '9';
        }

        private boolean accept(char expected) {
            boolean found = position < end && text[position] == expected;
            position += found ? 1 : 0;
            return found;
        }
    }
}
