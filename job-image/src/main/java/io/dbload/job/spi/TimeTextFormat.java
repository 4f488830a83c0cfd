package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.EpochUnit;
import io.dbload.api.status.ErrorCode;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.text.ParsePosition;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How a column spells its dates and timestamps.
 *
 * @param patterns Java's patterns, which are tried first
 * @param order the order in which {@link DateText}s are read, or null if there are none
 * @param firstYear the first of the hundred years that two digits stand for
 * @param epochUnit the unit in which numbers count from 1970, or null if they are no times
 * @param round whether digits finer than a microsecond are rounded
 * @param doubt the error to report if the column is read as dates although their format is ambiguous
 */
public record TimeTextFormat(
        List<String> patterns,
        DateText.@Nullable Order order,
        int firstYear,
        @Nullable EpochUnit epochUnit,
        boolean round,
        @Nullable String doubt)
        implements Serializable {

    /** Excel starts its hundred years with 1930, and PostgreSQL with 1970. This year gives what both agree on. */
    public static final int DEFAULT_FIRST_YEAR = 1950;

    /** In place of a first year, this leaves a {@link DateText} with a two-digit year unread. */
    public static final int NO_SHORT_YEARS = 0;

    /** As the only pattern, this reads numbers as Excel's days since 1900. */
    public static final String EXCEL_SERIAL = "excelSerial";

    public static final TimeTextFormat PLAIN =
            new TimeTextFormat(List.of(), null, DEFAULT_FIRST_YEAR, null, false, null);

    private static final Pattern EPOCH = Pattern.compile("-?\\d{1,21}(\\.\\d{1,12})?");
    private static final Pattern FINE_TIME = Pattern.compile("(\\d{1,12}):(\\d\\d):(\\d\\d\\.\\d{7,30})");
    private static final Pattern PATTERN_PART = Pattern.compile("'[^']*'|y+|u+");

    public TimeTextFormat withFirstYear(int year) {
        return new TimeTextFormat(patterns, order, year, epochUnit, round, doubt);
    }

    public TimeTextFormat withDoubt(String error) {
        return new TimeTextFormat(patterns, order, firstYear, epochUnit, round, error);
    }

    /** Returns a function that gives ISO text for a date or timestamp, and leaves any other text unchanged. */
    public UnaryOperator<String> normalizer() {
        if (patterns.contains(EXCEL_SERIAL)) {
            return TimeTextFormat::fromExcelSerial;
        }
        List<DateTimeFormatter> formatters =
                patterns.stream().map(this::formatter).toList();
        return text -> {
            String iso = requireNonNullElse(iso(text.strip(), formatters), text);
            return round ? roundTimestamp(iso) : iso;
        };
    }

    /** Rounds the seconds of a time of day or an interval to microseconds. */
    public static String roundTime(String text) {
        return FINE_TIME.matcher(text).replaceFirst(time -> {
            BigDecimal seconds = new BigDecimal(time.group(3))
                    .setScale(6, RoundingMode.HALF_UP)
                    .add(BigDecimal.valueOf(Long.parseLong(time.group(1)) * 3600 + Long.parseLong(time.group(2)) * 60));
            long minutes = seconds.longValue() / 60;
            return String.format(
                    Locale.ROOT,
                    "%02d:%02d:%09.6f",
                    minutes / 60,
                    minutes % 60,
                    seconds.remainder(BigDecimal.valueOf(60)));
        });
    }

    /** Days before March 1900 are left unread, because Excel and LibreOffice count them differently. */
    private static String fromExcelSerial(String text) {
        double days = text.strip().matches("\\d{2,7}(\\.\\d{1,20})?") ? Double.parseDouble(text) : 0;
        LocalDateTime time =
                LocalDate.of(1899, 12, 30).atStartOfDay().plus(Math.round(days * 86_400_000), ChronoUnit.MILLIS);
        return days < 61
                ? text
                : text.contains(".") ? time.toString() : time.toLocalDate().toString();
    }

    private static String roundTimestamp(String iso) {
        DateTimeText time = DateTimeText.parse(iso.strip());
        if (time == null || !time.finerThanMicros()) {
            return iso;
        }
        boolean up = iso.charAt(iso.indexOf('.') + 7) >= '5';
        Integer offset = time.offsetSeconds();
        return LocalDate.ofEpochDay(time.epochDay())
                        .atStartOfDay()
                        .plus(time.microsOfDay() + (up ? 1 : 0), ChronoUnit.MICROS)
                + (offset == null ? "" : ZoneOffset.ofTotalSeconds(offset).getId());
    }

    private @Nullable String iso(String text, List<DateTimeFormatter> formatters) {
        for (DateTimeFormatter formatter : formatters) {
            String iso = byPattern(formatter, text);
            if (iso != null) {
                return iso;
            }
        }
        if (epochUnit != null && EPOCH.matcher(text).matches()) {
            return sinceEpoch(new BigDecimal(text).movePointLeft(epochUnit.digits()));
        }
        DateText date = order == null ? null : DateText.parse(text);
        return order == null || date == null || (date.hasShortYear() && firstYear == NO_SHORT_YEARS)
                ? null
                : date.iso(order, firstYear);
    }

    private static @Nullable String sinceEpoch(BigDecimal seconds) {
        if (seconds.abs().compareTo(BigDecimal.valueOf(9_000_000_000_000L)) > 0) {
            return null;
        }
        BigDecimal whole = seconds.setScale(0, RoundingMode.FLOOR);
        long nanos = seconds.subtract(whole)
                .movePointRight(9)
                .setScale(0, RoundingMode.UP)
                .longValue();
        return Instant.ofEpochSecond(whole.longValue(), nanos).toString();
    }

    private static @Nullable String byPattern(DateTimeFormatter formatter, String text) {
        // Most text matches no pattern, and this check avoids the cost of an exception.
        if (formatter.parseUnresolved(text, new ParsePosition(0)) == null) {
            return null;
        }
        try {
            TemporalAccessor all = formatter.parse(text);
            ZoneId zone = all.query(TemporalQueries.zoneId());
            if (zone == null
                    || all.isSupported(ChronoField.OFFSET_SECONDS)
                    || !all.isSupported(ChronoField.NANO_OF_DAY)) {
                return iso(formatter.parseBest(text, OffsetDateTime::from, LocalDateTime::from, LocalDate::from), all);
            }
            return inZone(LocalDateTime.from(all), zone, text);
        } catch (DateTimeException e) {
            return null;
        }
    }

    private static String iso(TemporalAccessor best, TemporalAccessor all) {
        if (best instanceof LocalDate
                && (all.isSupported(ChronoField.HOUR_OF_AMPM) || all.isSupported(ChronoField.MINUTE_OF_HOUR))) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "The pattern in csv.timestampFormat or columnFormats does not give a whole time of day. Use HH for hours up to 23, or hh with a for AM and PM.");
        }
        return best.toString();
    }

    /** Returns null for an abbreviation that is unknown, or that several zones share, such as IST. */
    private static @Nullable String inZone(LocalDateTime time, ZoneId zone, String text) {
        Matcher abbreviation = ZoneAbbreviations.ANY.matcher(text);
        if (abbreviation.find()) {
            return time + ZoneAbbreviations.offset(abbreviation.group());
        }
        boolean named = zone.normalized().equals(ZoneOffset.UTC)
                ? text.matches("(?is).*(UT|Z|GMT).*")
                : text.contains(zone.getId());
        return named || text.contains(" Time")
                ? time.atZone(zone).toOffsetDateTime().toString()
                : null;
    }

    /** Java would put every two-digit year after 2000, so those parts of the pattern are replaced. */
    private DateTimeFormatter formatter(String pattern) {
        try {
            DateTimeFormatterBuilder builder = new DateTimeFormatterBuilder().parseCaseInsensitive();
            int done = 0;
            for (Matcher part = PATTERN_PART.matcher(pattern); part.find(); ) {
                if (part.group().matches("yy|uu")) {
                    builder.appendPattern(pattern.substring(done, part.start()))
                            .appendValueReduced(ChronoField.YEAR, 2, 2, firstYear);
                    done = part.end();
                }
            }
            return builder.appendPattern(pattern.substring(done))
                    .parseDefaulting(ChronoField.ERA, 1)
                    .toFormatter(Locale.ENGLISH)
                    .withResolverStyle(ResolverStyle.STRICT);
        } catch (IllegalArgumentException e) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, pattern + " is not a pattern such as dd/MM/yyyy: " + e.getMessage(), e);
        }
    }
}
