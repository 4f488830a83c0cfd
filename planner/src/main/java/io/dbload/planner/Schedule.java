package io.dbload.planner;

import com.cronutils.model.CronType;
import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.model.time.ExecutionTime;
import com.cronutils.parser.CronParser;
import io.dbload.api.spec.ScheduleSpec;
import io.dbload.api.status.TickRange;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Computes the ticks of a schedule. The cron expression is matched against local wall-clock time. A time that occurs
 * twice when the clocks go back is one tick, and a time that is skipped when they go forward comes just after the
 * change.
 */
public final class Schedule {
    private static final CronParser PARSER = new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.UNIX));
    private static final Map<String, String> CRON_MACROS = Map.of(
            "@hourly",
            "0 * * * *",
            "@daily",
            "0 0 * * *",
            "@weekly",
            "0 0 * * 0",
            "@monthly",
            "0 0 1 * *",
            "@yearly",
            "0 0 1 1 *");

    private static final int MAX_COUNTED_TICKS = 100_000;

    private final ScheduleSpec spec;
    private final ExecutionTime executionTime;
    private final ZoneId zone;

    /**
     * @throws IllegalArgumentException if the cron expression or the time zone is invalid; the message is for the user
     */
    public Schedule(ScheduleSpec spec) {
        this.spec = spec;
        try {
            this.zone = ZoneId.of(spec.timeZoneOrDefault());
            this.executionTime =
                    ExecutionTime.forCron(PARSER.parse(CRON_MACROS.getOrDefault(spec.cron(), spec.cron())));
        } catch (DateTimeException | IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    "The schedule " + describe(spec) + " cannot be read: " + e.getMessage(), e);
        }
    }

    static String describe(ScheduleSpec spec) {
        return '"' + spec.cron() + "\" in " + spec.timeZoneOrDefault();
    }

    ZoneId zone() {
        return zone;
    }

    /** Returns the first tick after the given time. */
    public Instant after(Instant time) {
        // A time that the clocks have just skipped may still be to come. ZoneOffset sorts in descending order.
        ZonedDateTime wallClock = toWallClock(time, Collections.max(recentOffsets(time)));
        do {
            wallClock = executionTime.nextExecution(wallClock).orElseThrow(this::neverDueError);
        } while (!toInstant(wallClock).isAfter(time));
        return toInstant(wallClock);
    }

    /** Returns the latest tick at or before the given time. */
    public Instant notAfter(Instant time) {
        // The clocks may already have shown a later time, before they were set back.
        ZoneOffset largestOffset = Collections.min(recentOffsets(time));
        ZonedDateTime wallClock = toWallClock(time, largestOffset).plusMinutes(1);
        do {
            wallClock = executionTime.lastExecution(wallClock).orElseThrow(this::neverDueError);
        } while (toInstant(wallClock).isAfter(time));
        return toInstant(wallClock);
    }

    /** Returns the latest tick before the given time. */
    public Instant before(Instant time) {
        return notAfter(time.minusNanos(1));
    }

    /** Returns the first tick at or after the given time. */
    public Instant notBefore(Instant time) {
        return after(time.minusNanos(1));
    }

    /** Returns the ticks from one time to another, both included, or empty if there are none. */
    public Optional<TickRange> between(Instant from, Instant to) {
        Instant first = notBefore(from);
        int count = (int) Stream.iterate(first, tick -> !tick.isAfter(to), this::after)
                .limit(MAX_COUNTED_TICKS)
                .count();
        return count == 0
                ? Optional.empty()
                : Optional.of(new TickRange(first.toString(), notAfter(to).toString(), count));
    }

    private List<ZoneOffset> recentOffsets(Instant time) {
        return List.of(zone.getRules().getOffset(time), zone.getRules().getOffset(time.minus(3, ChronoUnit.HOURS)));
    }

    /** Returns the local time as if it were in UTC, which has no daylight saving changes. */
    private static ZonedDateTime toWallClock(Instant time, ZoneOffset offset) {
        return LocalDateTime.ofInstant(time, offset)
                .truncatedTo(ChronoUnit.MINUTES)
                .atZone(ZoneOffset.UTC);
    }

    private Instant toInstant(ZonedDateTime wallClock) {
        return wallClock.toLocalDateTime().atZone(zone).toInstant();
    }

    private IllegalArgumentException neverDueError() {
        return new IllegalArgumentException("The schedule " + describe(spec) + " never matches a date.");
    }
}
