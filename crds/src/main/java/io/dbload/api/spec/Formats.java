package io.dbload.api.spec;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The spellings that several fields share. */
public final class Formats {
    static final String DURATION = "^([0-9]{1,6}(ms|s|m|h)){1,4}$";
    static final String SQL_NAME = "^[A-Za-z_][A-Za-z0-9_]*$";
    static final String OBJECT_NAME = "^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$";
    private static final Pattern DURATION_PART = Pattern.compile("([0-9]+)(ms|s|m|h)");

    private Formats() {}

    /** Reads a duration that matches {@link #DURATION}, such as {@code 1h30m}. */
    public static Duration duration(String text) {
        Duration total = Duration.ZERO;
        Matcher part = DURATION_PART.matcher(text);
        while (part.find()) {
            ChronoUnit unit = switch (part.group(2)) {
                case "ms" -> ChronoUnit.MILLIS;
                case "s" -> ChronoUnit.SECONDS;
                case "m" -> ChronoUnit.MINUTES;
                default -> ChronoUnit.HOURS;
            };
            total = total.plus(Long.parseLong(part.group(1)), unit);
        }
        return total;
    }

    /** A duration for people: {@code 0.4s}, {@code 42s}, {@code 3m7s}, {@code 2h5m}. */
    public static String duration(Duration duration) {
        if (duration.toSeconds() < 10) {
            return String.format(Locale.ROOT, "%.1fs", duration.toMillis() / 1000.0);
        }
        if (duration.toMinutes() == 0) {
            return duration.toSeconds() + "s";
        }
        return duration.toHours() == 0
                ? duration.toMinutes() + "m" + duration.toSecondsPart() + "s"
                : duration.toHours() + "h" + duration.toMinutesPart() + "m";
    }

    /** A count for people: {@code 1 row}, {@code 2,000 rows}. */
    public static String count(long count, String noun) {
        return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
    }
}
