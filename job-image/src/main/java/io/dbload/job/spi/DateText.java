package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A date in a common spelling other than ISO 8601, such as {@code 31/12/2024 1:05 PM}, taken apart.
 *
 * @param order the order of the three parts if the spelling shows it, and otherwise null
 * @param time the time of day in ISO form after a space, or empty text
 */
public record DateText(
        String first, String second, String third, @Nullable Order order, String time) {

    public enum Order {
        DAY_FIRST,
        MONTH_FIRST,
        YEAR_FIRST
    }

    private static final String MONTH =
            "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\\.?";
    private static final Pattern DATE = Pattern.compile(
            "(?i)(?:(\\d\\d?)([-/.])(\\d\\d?)\\2(\\d{4}|\\d\\d)|(\\d{4})([-/.])(\\d\\d?)\\6(\\d\\d?)"
                    + "|(\\d\\d?)[-/ ]" + MONTH + "[-/ ](\\d{4}|\\d\\d)|" + MONTH + " (\\d\\d?),? (\\d{4}))"
                    + "(?:(?:T|,? )(\\d\\d?)(:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?)(?:\\h?([AP])M)?( ?(?:Z|UTC|[+-][\\d:]+)| [A-Z]{2,3}T)?)?");

    /** Returns null if the text is not spelled as a date. The day need not exist. */
    public static @Nullable DateText parse(String text) {
        Matcher parts = text.length() >= 6 && text.length() < 48 && mayStartDate(text) ? DATE.matcher(text) : null;
        if (parts == null || !parts.matches()) {
            return null;
        }
        String time = time(parts);
        if (time == null) {
            return null;
        }
        if (parts.group(1) != null) {
            Order order = parts.group(2).equals(".") ? Order.DAY_FIRST : null;
            return new DateText(parts.group(1), parts.group(3), parts.group(4), order, time);
        }
        if (parts.group(5) != null) {
            return new DateText(parts.group(5), parts.group(7), parts.group(8), Order.YEAR_FIRST, time);
        }
        return parts.group(9) != null
                ? new DateText(parts.group(9), month(parts.group(10)), parts.group(11), Order.DAY_FIRST, time)
                : new DateText(month(parts.group(12)), parts.group(13), parts.group(14), Order.MONTH_FIRST, time);
    }

    public boolean hasShortYear() {
        return first.length() < 4 && third.length() < 4;
    }

    /**
     * Returns the date as ISO text, or null if there is no such date.
     *
     * @param assumed the order of the parts, unless the spelling has its own
     * @param firstYear the first of the hundred years that two digits stand for
     */
    public @Nullable String iso(Order assumed, int firstYear) {
        String iso = switch (requireNonNullElse(order, assumed)) {
            case DAY_FIRST -> iso(third, second, first, firstYear);
            case MONTH_FIRST -> iso(third, first, second, firstYear);
            case YEAR_FIRST -> iso(first, second, third, firstYear);
        };
        return DateTimeText.parse(iso) == null ? null : iso;
    }

    private String iso(String year, String month, String day, int firstYear) {
        String fullYear = year.length() == 2
                ? String.valueOf(firstYear + Math.floorMod(Integer.parseInt(year) - firstYear, 100))
                : year;
        return fullYear + "-" + twoDigits(month) + "-" + twoDigits(day) + time;
    }

    /** This spares most text the pattern. */
    private static boolean mayStartDate(String text) {
        return Character.isDigit(text.charAt(0))
                ? StringUtils.containsAny(text, '-', '/', '.', ' ')
                : MONTH.contains(text.substring(0, 3).toLowerCase(Locale.ROOT));
    }

    private static String month(String name) {
        return String.valueOf(MONTH.indexOf(name.toLowerCase(Locale.ROOT)) / 4 + 1);
    }

    /** Returns null if the zone is unknown. */
    private static @Nullable String time(Matcher parts) {
        if (parts.group(15) == null) {
            return "";
        }
        int hour = Integer.parseInt(parts.group(15));
        if (parts.group(17) != null && hour <= 12) {
            hour = hour % 12 + (parts.group(17).equalsIgnoreCase("P") ? 12 : 0);
        }
        String zone = requireNonNullElse(parts.group(18), "");
        if (StringUtils.endsWithAny(zone, "T", "t")) {
            zone = zone.strip().equalsIgnoreCase(ZoneAbbreviations.CENTRAL)
                    ? null
                    : ZoneAbbreviations.offset(zone.strip());
        }
        return zone == null ? null : " " + twoDigits(String.valueOf(hour)) + parts.group(16) + zone;
    }

    private static String twoDigits(String number) {
        return number.length() == 1 ? "0" + number : number;
    }
}
