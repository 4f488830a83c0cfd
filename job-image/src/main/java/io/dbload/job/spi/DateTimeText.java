package io.dbload.job.spi;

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

    /** Returns null for text of another form, and for a day or time that does not exist. */
    public static @Nullable DateTimeText parse(String text) {
        try {
            return text.length() < 10 ? null : new Parser(text).whole();
        } catch (DateTimeException e) {
            return null;
        }
    }

    /**
     * Reads {@code [±]yyyy-MM-dd[(T| )HH:mm[:ss[.fraction]][ ][zone]][ BC]}. A regular expression took a third of the time of
     * loading a CSV file.
     */
    private static final class Parser {
        private final String text;
        private final boolean beforeChrist;
        private final int end;
        private int at;
        private boolean wrong;

        Parser(String text) {
            this.text = text;
            this.beforeChrist = text.endsWith(" BC");
            this.end = text.length() - (beforeChrist ? 3 : 0);
        }

        @Nullable
        DateTimeText whole() {
            boolean negative = !take('+') && take('-');
            int written = negative ? -number(4, 7) : number(4, 7);
            int month = pairAfter('-');
            int dayOfMonth = pairAfter('-');
            // The year 0000 is how some systems write "no date".
            if (wrong || (written == 0 && !negative && !beforeChrist)) {
                return null;
            }
            long day = LocalDate.of(beforeChrist ? 1 - written : written, month, dayOfMonth)
                    .toEpochDay();
            if (at == end) {
                return new DateTimeText(day, 0, false, null, false);
            }
            return take('T') || take(' ') ? withTime(day) : null;
        }

        private @Nullable DateTimeText withTime(long day) {
            int hour = number(2, 2);
            int minute = pairAfter(':');
            boolean hasSeconds = take(':');
            int second = hasSeconds ? number(2, 2) : 0;
            long fraction = 0;
            boolean finer = false;
            if (hasSeconds && take('.')) {
                int start = at;
                fraction = number(1, 6);
                for (int digits = at - start; digits < 6; digits++) {
                    fraction *= 10;
                }
                while (atDigit()) {
                    finer |= number(1, 1) > 0;
                }
            }
            take(' ');
            Integer offset = at == end ? null : offset();
            if (wrong || at < end) {
                return null;
            }
            long micros = LocalTime.of(hour, minute, second).toSecondOfDay() * 1_000_000L + fraction;
            return new DateTimeText(day, micros, true, offset, finer);
        }

        /** Z, UTC, ±HH, ±HHmm, ±HH:mm or ±HH:mm:ss. */
        private int offset() {
            int sign = take('+') ? 1 : take('-') ? -1 : 0;
            if (sign == 0) {
                wrong |= !(take('Z') || (take('U') && take('T') && take('C')));
                return 0;
            }
            int hours = number(2, 2);
            boolean colon = take(':');
            int minutes = colon || at < end ? number(2, 2) : 0;
            int seconds = colon && take(':') ? number(2, 2) : 0;
            return ZoneOffset.ofHoursMinutesSeconds(sign * hours, sign * minutes, sign * seconds)
                    .getTotalSeconds();
        }

        private int pairAfter(char separator) {
            wrong |= !take(separator);
            return number(2, 2);
        }

        private int number(int leastDigits, int mostDigits) {
            int start = at;
            int value = 0;
            while (at - start < mostDigits && atDigit()) {
                value = 10 * value + text.charAt(at++) - '0';
            }
            wrong |= at - start < leastDigits;
            return value;
        }

        private boolean atDigit() {
            return at < end && text.charAt(at) >= '0' && text.charAt(at) <= '9';
        }

        private boolean take(char expected) {
            boolean found = at < end && text.charAt(at) == expected;
            at += found ? 1 : 0;
            return found;
        }
    }
}
