package io.dbload.planner;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.temporal.TemporalAccessor;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The value of the annotation {@code dbload.io/backfill}, such as {@code 2026-06-01/2026-06-07 force # second try}.
 * A comment serves to make the same request again.
 *
 * @param to the end of the range, which is included
 */
record BackfillRequest(Instant from, Instant to, boolean force, boolean reload) {
    private static final Pattern SYNTAX = Pattern.compile("([^/\\s]+)\\s*/\\s*([^/\\s]+)((?:\\s+(?:force|reload))*)");

    static boolean cancels(String value) {
        return withoutComment(value).equals("cancel");
    }

    /**
     * @param zone the zone of dates and of times without an offset
     * @throws IllegalArgumentException if the value is malformed; the message is for the user
     */
    static BackfillRequest parse(String value, ZoneId zone) {
        Matcher parts = SYNTAX.matcher(withoutComment(value));
        if (!parts.matches()) {
            throw new IllegalArgumentException(
                    "The annotation must be FROM/TO, such as 2026-06-01/2026-06-07, or the word cancel.");
        }
        Instant from = time(parts.group(1), LocalTime.MIN, zone);
        Instant to = time(parts.group(2), LocalTime.MAX, zone);
        if (from.isAfter(to)) {
            throw new IllegalArgumentException(
                    "The range starts at %s, which is after its end at %s.".formatted(parts.group(1), parts.group(2)));
        }
        return new BackfillRequest(
                from, to, parts.group(3).contains("force"), parts.group(3).contains("reload"));
    }

    private static String withoutComment(String value) {
        return value.replaceFirst("(?s)#.*", "").strip();
    }

    private static Instant time(String text, LocalTime timeOfDate, ZoneId zone) {
        try {
            if (!text.contains("T")) {
                return LocalDate.parse(text).atTime(timeOfDate).atZone(zone).toInstant();
            }
            TemporalAccessor time = DateTimeFormatter.ISO_DATE_TIME.parseBest(text, Instant::from, LocalDateTime::from);
            return time instanceof LocalDateTime local ? local.atZone(zone).toInstant() : Instant.from(time);
        } catch (DateTimeException e) {
            throw new IllegalArgumentException(
                    text + " is neither a date such as 2026-06-01 nor a time such as 2026-06-01T02:00:00Z.", e);
        }
    }
}
