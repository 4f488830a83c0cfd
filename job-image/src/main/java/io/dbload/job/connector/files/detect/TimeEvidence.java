package io.dbload.job.connector.files.detect;

import io.dbload.api.spec.EpochUnit;
import io.dbload.job.spi.DateText;
import io.dbload.job.spi.DateText.Order;
import io.dbload.job.spi.InferredType;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the values of one column in one file show about the spelling of its dates and times. */
final class TimeEvidence implements Serializable {

    private static final long serialVersionUID = 1L;

    /** Excel and PostgreSQL start the hundred years of a two-digit year here. */
    static final int EARLY_START = 1930;

    static final int LATE_START = 1970;

    private static final Pattern COMPACT =
            Pattern.compile("(19|2[01])\\d\\d(0[1-9]|1[0-2])(0[1-9]|[12]\\d|3[01])\\d*|99991231\\d*");
    private static final Pattern VERSION = Pattern.compile("\\d{4}\\.(\\d\\.\\d+|\\d+\\.\\d)");

    private final EnumSet<Order> possible = EnumSet.allOf(Order.class);

    /** The orders under which some year is from 30 to 69, each with such a date. */
    private final EnumMap<Order, String> unclearYears = new EnumMap<>(Order.class);

    /** A date that reads differently with the day and with the month first. */
    private @Nullable String swappable;

    /** A date that reads differently with the year first. */
    private @Nullable String reversible;

    private InferredType type = InferredType.UNKNOWN;
    private boolean hasDates;
    private boolean allCompact = true;
    private double smallest = Double.POSITIVE_INFINITY;
    private double largest;

    /** Returns false if there is no such date in any order. */
    boolean observe(String text, DateText date) {
        Map<Order, String> readings = new EnumMap<>(Order.class);
        for (Order order : Order.values()) {
            String iso = date.order() != null && !readings.isEmpty()
                    ? readings.get(Order.DAY_FIRST)
                    : date.iso(order, EARLY_START);
            if (iso != null) {
                readings.put(order, iso);
                if (date.hasShortYear() && !iso.equals(date.iso(order, LATE_START))) {
                    unclearYears.putIfAbsent(order, text);
                }
            }
        }
        if (readings.isEmpty()) {
            return false;
        }
        hasDates = true;
        possible.retainAll(readings.keySet());
        swappable = swappable == null && differ(readings, Order.DAY_FIRST, Order.MONTH_FIRST) ? text : swappable;
        boolean reverses = differ(readings, Order.YEAR_FIRST, Order.DAY_FIRST)
                || differ(readings, Order.YEAR_FIRST, Order.MONTH_FIRST);
        reversible = reversible == null && reverses ? text : reversible;
        // Either could as well be a version or a code.
        boolean weak = date.hasShortYear() || VERSION.matcher(text).matches();
        type = type.and(
                weak
                        ? InferredType.TEXT
                        : InferredType.ofString(readings.values().iterator().next()));
        return true;
    }

    /** Observes a plain number, which a column of times could take as a count from 1970 or as yyyyMMdd. */
    void observeNumber(String text) {
        if (smallest == 0 || text.equals("0")) {
            return;
        }
        double size = text.length() < 8 ? 0 : Math.abs(Double.parseDouble(text));
        smallest = Math.min(smallest, size < 1e7 ? 0 : size);
        largest = Math.max(largest, size);
        allCompact = allCompact && COMPACT.matcher(text).matches();
    }

    /** Observes a date whose pattern has a two-digit year from 30 to 69. */
    void observeUnclearYear(String text) {
        Stream.of(Order.values()).forEach(order -> unclearYears.putIfAbsent(order, text));
    }

    void add(TimeEvidence other) {
        possible.retainAll(other.possible);
        other.unclearYears.forEach(unclearYears::putIfAbsent);
        swappable = swappable != null ? swappable : other.swappable;
        reversible = reversible != null ? reversible : other.reversible;
        type = type.and(other.type);
        hasDates |= other.hasDates;
        allCompact &= other.allCompact;
        smallest = Math.min(smallest, other.smallest);
        largest = Math.max(largest, other.largest);
    }

    InferredType type() {
        return type;
    }

    /** Returns whether there are dates that are not in ISO form. */
    boolean hasDates() {
        return hasDates;
    }

    Set<Order> possibleOrders() {
        return EnumSet.copyOf(possible);
    }

    /** Returns a date that these orders read differently, or null if they agree on all. */
    @Nullable
    String ambiguousAmong(Set<Order> orders) {
        if (swappable != null && orders.contains(Order.DAY_FIRST) && orders.contains(Order.MONTH_FIRST)) {
            return swappable;
        }
        return orders.size() > 1 && orders.contains(Order.YEAR_FIRST) ? reversible : null;
    }

    @Nullable
    String unclearYear(Order order) {
        return unclearYears.get(order);
    }

    /** Returns whether all numbers are dates such as 20241231, with or without a time of day. */
    boolean isCompact() {
        return largest > 0 && smallest > 0 && allCompact;
    }

    /**
     * Returns the unit in which all numbers are from 3 to 230 years away from 1970. The units are a thousand times apart,
     * so at most one fits.
     */
    @Nullable
    EpochUnit plausibleUnit() {
        return Stream.of(EpochUnit.values())
                .filter(unit -> {
                    double perSecond = Math.pow(10, unit.digits());
                    return smallest / perSecond >= 1e8 && largest / perSecond >= 3e8 && largest / perSecond < 7.3e9;
                })
                .findFirst()
                .orElse(null);
    }

    private static boolean differ(Map<Order, String> readings, Order one, Order other) {
        return readings.containsKey(one)
                && readings.containsKey(other)
                && !Objects.equals(readings.get(one), readings.get(other));
    }
}
