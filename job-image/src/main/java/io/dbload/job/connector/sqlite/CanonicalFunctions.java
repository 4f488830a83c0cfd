package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.DateTimeText;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Decimals;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sqlite.Function;
import org.sqlite.core.Codes;

/**
 * SQL functions that return the same text for all representations of a time, a decimal or a uuid, for which SQLite has
 * no types. Text that is not such a value is not normalized.
 */
final class CanonicalFunctions extends Function {
    static final String TIME = "_dbload_time";
    static final String NUMBER = "_dbload_number";
    static final String UUID = "_dbload_uuid";

    static final Pattern UUID_TEXT = Pattern.compile("^\\{?(\\p{XDigit}{4}-?){7}\\p{XDigit}{4}}?\\z");

    /** Go's drivers write the zone's name after its offset. */
    private static final Pattern ZONE_NAME = Pattern.compile("(?<= [-+]\\d{4}) \\S+$");

    private static final BigDecimal JULIAN_EPOCH = new BigDecimal("2440587.5");
    private static final double LAST_JULIAN_DAY = 5_373_484.5;

    private final String name;

    private CanonicalFunctions(String name) {
        this.name = name;
    }

    static void addTo(SqliteDb db) throws SQLException {
        for (String name : List.of(TIME, NUMBER, UUID)) {
            Function.create(db.connection(), name, new CanonicalFunctions(name), 1, FLAG_DETERMINISTIC);
        }
    }

    @Override
    protected void xFunc() throws SQLException {
        int type = value_type(0);
        if (type == Codes.SQLITE_NULL) {
            result();
        } else if (type == Codes.SQLITE_BLOB) {
            result(requireNonNullElse(value_blob(0), new byte[0]));
        } else if (name.equals(UUID)) {
            String text = value_text(0);
            result(
                    UUID_TEXT.matcher(text).matches()
                            ? text.replaceAll("[-{}]", "").toLowerCase(Locale.ROOT)
                            : text);
        } else {
            String text = value_text(0);
            BigDecimal value = name.equals(NUMBER)
                    ? number(text)
                    : type == Codes.SQLITE_TEXT ? micros(text) : micros(number(text));
            result(value == null ? "?" + text : value.stripTrailingZeros().toString());
        }
    }

    private static @Nullable BigDecimal number(String text) {
        try {
            return Decimals.parse(text, "decimal") instanceof BigDecimal finite ? finite : null;
        } catch (BadValueException e) {
            return null;
        }
    }

    /** Parses a time as microseconds since 1970. A time without a zone is in UTC. */
    private static @Nullable BigDecimal micros(String text) {
        DateTimeText time = DateTimeText.parse(text);
        if (time == null) {
            time = DateTimeText.parse(ZONE_NAME.matcher(text.strip()).replaceFirst(""));
        }
        return time == null || time.finerThanMicros()
                ? null
                : BigDecimal.valueOf(time.epochDay())
                        .multiply(BigDecimal.valueOf(DateTimeText.MICROS_PER_DAY))
                        .add(BigDecimal.valueOf(time.utcMicros()));
    }

    /**
     * Converts a Julian day or seconds since 1970 to microseconds, telling them apart as SQLite's {@code auto} modifier
     * does. Drivers also store milliseconds, microseconds and nanoseconds, which as seconds would lie beyond the year
     * 5000.
     */
    private static @Nullable BigDecimal micros(@Nullable BigDecimal number) {
        if (number == null) {
            return null;
        }
        double size = Math.abs(number.doubleValue());
        if (number.signum() > 0 && size < LAST_JULIAN_DAY) {
            return number.subtract(JULIAN_EPOCH)
                    .multiply(BigDecimal.valueOf(DateTimeText.MICROS_PER_DAY))
                    .setScale(-3, RoundingMode.HALF_UP);
        }
        return number.scaleByPowerOfTen(size < 1e11 ? 6 : size < 1e14 ? 3 : size < 1e17 ? 0 : -3);
    }
}
