package io.dbload.job.core;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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

    private static final Pattern FORM = Pattern.compile("""
            ([+-]?\\d{4,7})-(\\d\\d)-(\\d\\d)
            (?: [T\\ ](\\d\\d):(\\d\\d) (?: :(\\d\\d) (?: [.](\\d{1,6})(\\d*) )? )?
                \\ ?(Z | UTC | [+-]\\d\\d(?::?\\d\\d(?::\\d\\d)?)?)? )?
            (\\ BC)?""", Pattern.COMMENTS);

    /** Returns null for text of another form, and for a day or time that does not exist. */
    public static @Nullable DateTimeText parse(String text) {
        if (text.length() < 10) {
            return null;
        }
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            return null;
        }
        try {
            int year = parts.start(10) < 0 ? number(text, parts, 1) : 1 - number(text, parts, 1);
            if (year <= 0 && parts.start(10) < 0 && text.charAt(0) != '-') {
                return null; // the year 0000 is how some systems write "no date"
            }
            long day = LocalDate.of(year, number(text, parts, 2), number(text, parts, 3))
                    .toEpochDay();
            long second = LocalTime.of(number(text, parts, 4), number(text, parts, 5), number(text, parts, 6))
                    .toSecondOfDay();
            long fraction = number(text, parts, 7);
            for (int digits = parts.end(7) - parts.start(7); digits < 6; digits++) {
                fraction *= 10;
            }
            boolean finer = parts.end(8) > parts.start(8) && !parts.group(8).matches("0*");
            String zone = parts.group(9);
            Integer offset = zone == null
                    ? null
                    : ZoneOffset.of(zone.equals("UTC") ? "Z" : zone).getTotalSeconds();
            return new DateTimeText(day, second * 1_000_000 + fraction, parts.start(4) >= 0, offset, finer);
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static int number(String text, Matcher parts, int group) {
        return parts.start(group) < 0 ? 0 : Integer.parseInt(text, parts.start(group), parts.end(group), 10);
    }
}
