package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import java.io.Serializable;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The format of a column's numbers and dates. It applies only when a value is converted to such a type, so a value that
 * stays text is unchanged.
 *
 * @param timeFormats the manifest's patterns, which replace the automatically recognized formats
 * @param numberDoubt the error to report if the column is read as numbers although their format is ambiguous
 * @param dateDoubt the error to report if the column is read as dates although their format is ambiguous
 */
public record TextFormat(
        @Nullable Mark mark,
        @Nullable Order order,
        List<String> timeFormats,
        @Nullable String numberDoubt,
        @Nullable String dateDoubt)
        implements Serializable {

    public static final TextFormat PLAIN = new TextFormat(null, null, List.of(), null, null);

    /** The decimal separator, which also determines the allowed thousands separators. */
    public enum Mark {
        POINT("\\.", ",'’ \u00a0\u202f"),
        COMMA(",", ".'’ \u00a0\u202f");

        @SuppressWarnings("ImmutableEnumChecker")
        private final Pattern number;

        Mark(String mark, String separators) {
            number = Pattern.compile(
                    "([-+−]?)(\\d+|[1-9]\\d{0,2}([" + separators + "])\\d{3}(?:\\3\\d{3})*)(?:" + mark + "(\\d+))?");
        }

        /**
         * Returns the number with a decimal point and no thousands separators, or null if the text is not a number in
         * this format.
         */
        public @Nullable String plain(String text) {
            Matcher parts = number.matcher(text);
            if (!parts.matches()) {
                return null;
            }
            String whole =
                    parts.group(3) == null ? parts.group(2) : parts.group(2).replace(parts.group(3), "");
            return parts.group(1).replace('−', '-') + whole + (parts.group(4) == null ? "" : "." + parts.group(4));
        }
    }

    /**
     * The order of day and month in a date such as 03/04/2024. Dates with dots, with the year first or with a month
     * name are read the same way in both orders.
     */
    public enum Order {
        DAY_FIRST,
        MONTH_FIRST;

        private static final String MONTH =
                "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\\.?";
        private static final Pattern DATE = Pattern.compile(
                "(?i)(?:(\\d\\d?)([-/.])(\\d\\d?)\\2(\\d{4})|(\\d{4})([-/.])(\\d\\d?)\\6(\\d\\d?)"
                        + "|(\\d\\d?)[- ]" + MONTH + "[- ](\\d{4})|" + MONTH + " (\\d\\d?),? (\\d{4}))"
                        + "(?:(?:T|,? )(\\d\\d?)(:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?)(?: ?([AP])M)?( ?(?:Z|UTC|[+-][\\d:]+))?)?");

        /** Returns the date as ISO text, or null if the text is not a date in this order. */
        public @Nullable String plain(String text) {
            Matcher parts = DATE.matcher(text);
            if (!parts.matches()) {
                return null;
            }
            String iso = date(parts) + time(parts);
            return DateTimeText.parse(iso) == null ? null : iso;
        }

        private String date(Matcher parts) {
            if (parts.group(1) != null) {
                boolean dayFirst = this == DAY_FIRST || parts.group(2).equals(".");
                return iso(parts.group(4), parts.group(dayFirst ? 3 : 1), parts.group(dayFirst ? 1 : 3));
            }
            if (parts.group(5) != null) {
                return iso(parts.group(5), parts.group(7), parts.group(8));
            }
            boolean dayFirst = parts.group(9) != null;
            int month = MONTH.indexOf(parts.group(dayFirst ? 10 : 12).toLowerCase(Locale.ROOT)) / 4 + 1;
            return iso(parts.group(dayFirst ? 11 : 14), String.valueOf(month), parts.group(dayFirst ? 9 : 13));
        }

        private static String time(Matcher parts) {
            if (parts.group(15) == null) {
                return "";
            }
            int hour = Integer.parseInt(parts.group(15));
            if (parts.group(17) != null && hour <= 12) {
                hour = hour % 12 + (parts.group(17).equalsIgnoreCase("P") ? 12 : 0);
            }
            return " " + twoDigits(String.valueOf(hour)) + parts.group(16) + requireNonNullElse(parts.group(18), "");
        }

        private static String iso(String year, String month, String day) {
            return year + "-" + twoDigits(month) + "-" + twoDigits(day);
        }

        private static String twoDigits(String number) {
            return number.length() == 1 ? "0" + number : number;
        }
    }

    /**
     * Returns a function that normalizes a number. It leaves any other text unchanged, for the number parser to refuse.
     */
    public UnaryOperator<String> numbers() {
        failIfAmbiguous(numberDoubt);
        return text -> mark == null ? text : requireNonNullElse(mark.plain(text.strip()), text);
    }

    /** Returns a function that normalizes a date or timestamp to ISO text, and leaves any other text unchanged. */
    public UnaryOperator<String> times() {
        failIfAmbiguous(dateDoubt);
        List<DateTimeFormatter> formats =
                timeFormats.stream().map(TextFormat::formatter).toList();
        return text -> {
            for (DateTimeFormatter format : formats) {
                String iso = byFormat(format, text.strip());
                if (iso != null) {
                    return iso;
                }
            }
            return order == null ? text : requireNonNullElse(order.plain(text.strip()), text);
        };
    }

    private static @Nullable String byFormat(DateTimeFormatter format, String text) {
        // Most text matches no format, and this check avoids the cost of an exception.
        if (format.parseUnresolved(text, new ParsePosition(0)) == null) {
            return null;
        }
        try {
            return iso(
                    format.parseBest(text, OffsetDateTime::from, LocalDateTime::from, LocalDate::from),
                    format.parse(text));
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static String iso(TemporalAccessor best, TemporalAccessor all) {
        if (best instanceof LocalDate
                && (all.isSupported(ChronoField.HOUR_OF_AMPM) || all.isSupported(ChronoField.MINUTE_OF_HOUR))) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "csv.timestampFormat does not give a whole time of day. Use HH for hours up to 23, or hh with a for AM and PM.");
        }
        ZoneId zone = all.query(TemporalQueries.zoneId());
        return (best instanceof LocalDateTime local && zone != null
                        ? local.atZone(zone).toOffsetDateTime()
                        : best)
                .toString();
    }

    private static DateTimeFormatter formatter(String pattern) {
        try {
            return new DateTimeFormatterBuilder()
                    .parseCaseInsensitive()
                    .appendPattern(pattern)
                    .parseDefaulting(ChronoField.ERA, 1)
                    .toFormatter(Locale.ENGLISH)
                    .withResolverStyle(ResolverStyle.STRICT);
        } catch (IllegalArgumentException e) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, pattern + " is not a pattern such as dd/MM/yyyy: " + e.getMessage(), e);
        }
    }

    private static void failIfAmbiguous(@Nullable String error) {
        if (error != null) {
            throw new LoadException(ErrorCode.SOURCE_UNREADABLE, error);
        }
    }
}
