package io.dbload.job.connector.files.detect;

import io.dbload.api.Json;
import io.dbload.api.spec.EpochUnit;
import io.dbload.api.spec.FileFormat;
import io.dbload.job.spi.DateText;
import io.dbload.job.spi.DateText.Order;
import io.dbload.job.spi.TimeTextFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides how one column of one file spells its times. An option comes first, and then the column's own values. Only
 * where those leave the order open does the same column in files that are written alike count.
 */
final class TimeDetection {

    private static final List<String> COMPACT_PATTERNS = List.of("yyyyMMdd", "yyyyMMddHHmm", "yyyyMMddHHmmss");

    private TimeDetection() {}

    /**
     * @param inSimilarFiles the orders that fit the column in all files with the same delimiter
     * @param mayTakeTimes whether the column may go into a date or timestamp column even if it holds numbers
     */
    static TimeTextFormat format(
            String file, String column, ColumnEvidence evidence, Set<Order> inSimilarFiles, boolean mayTakeTimes) {
        FormatOptions options = evidence.options();
        TimeEvidence times = evidence.times();
        TimeTextFormat stated = options.time();
        String where = "In the column " + Json.write(column) + " of " + file + ", ";
        if (options.statesTimes()) {
            return withCentury(stated, times.unclearYear(Order.DAY_FIRST), options, where);
        }
        if (!times.hasDates()) {
            return mayTakeTimes ? ofNumbers(evidence) : stated;
        }
        Set<Order> orders = times.possibleOrders();
        if (times.ambiguousAmong(orders) != null && !inSimilarFiles.isEmpty()) {
            orders.retainAll(inSimilarFiles);
        }
        Order order = orders.stream().findFirst().orElse(Order.DAY_FIRST);
        TimeTextFormat format = new TimeTextFormat(
                List.of(),
                order,
                evidence.hasOnlyShortYears() ? stated.firstYear() : TimeTextFormat.NO_SHORT_YEARS,
                options.epochUnit(),
                stated.round(),
                null);
        String example = times.ambiguousAmong(orders);
        if (orders.isEmpty() || example != null) {
            return format.withDoubt(doubt(where, column, example, orders, options));
        }
        return withCentury(format, times.unclearYear(order), options, where);
    }

    private static TimeTextFormat ofNumbers(ColumnEvidence evidence) {
        TimeTextFormat stated = evidence.options().time();
        EpochUnit unit = evidence.options().epochUnit();
        // A number among ISO times is more likely a mistake than another spelling.
        boolean detect = unit == null && !evidence.others().temporal();
        boolean compact = detect && evidence.times().isCompact();
        return new TimeTextFormat(
                compact ? COMPACT_PATTERNS : List.of(),
                null,
                stated.firstYear(),
                detect && !compact ? evidence.times().plausibleUnit() : unit,
                stated.round(),
                null);
    }

    private static TimeTextFormat withCentury(
            TimeTextFormat format, @Nullable String example, FormatOptions options, String where) {
        if (example == null || options.hasCentury()) {
            return format;
        }
        return format.withDoubt(Ambiguity.message(
                where + "the year of " + example + " could be in either century.",
                "twoDigitYearStart",
                Stream.of(TimeEvidence.EARLY_START, TimeEvidence.LATE_START)
                        .map(year -> new Ambiguity.Reading(
                                "twoDigitYearStart: " + year,
                                "for " + format.withFirstYear(year).normalizer().apply(example)))
                        .toArray(Ambiguity.Reading[]::new)));
    }

    private static String doubt(
            String where, String column, @Nullable String example, Set<Order> orders, FormatOptions options) {
        DateText date = example == null ? null : DateText.parse(example);
        Ambiguity.Reading[] readings = (date == null ? Stream.of(Order.DAY_FIRST, Order.MONTH_FIRST) : orders.stream())
                .map(order -> Ambiguity.Reading.of(
                        "columnFormats",
                        Json.write(column),
                        order.name().toLowerCase(Locale.ROOT).replace("_f", "F"),
                        date == null
                                ? "to make the others bad rows"
                                : "for " + date.iso(order, options.time().firstYear())))
                .toArray(Ambiguity.Reading[]::new);
        return Ambiguity.message(
                where
                        + (date == null
                                ? "some dates have the day first and some the month."
                                : example + " could be more than one date."),
                options.fileFormat() == FileFormat.CSV
                        ? "csv.dateFormat, such as dd/MM/yyyy, or columnFormats"
                        : "columnFormats",
                readings);
    }
}
