package io.dbload.planner;

import com.cronutils.model.CronType;
import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.model.time.ExecutionTime;
import com.cronutils.parser.CronParser;
import io.dbload.api.spec.ScheduleSpec;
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

/**
 * The ticks of a schedule. Cron is matched against the clock on the wall, so a time that the clocks show twice is one tick,
 * and one that they skip comes just after the change.
 */
public final class Schedule {
    private static final CronParser PARSER = new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.UNIX));
    private static final Map<String, String> NAMED = Map.of(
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

    private final ScheduleSpec spec;
    private final ExecutionTime times;
    private final ZoneId zone;

    /** @throws IllegalArgumentException with a message for the user */
    public Schedule(ScheduleSpec spec) {
        this.spec = spec;
        try {
            this.zone = ZoneId.of(spec.timeZoneOrDefault());
            this.times = ExecutionTime.forCron(PARSER.parse(NAMED.getOrDefault(spec.cron(), spec.cron())));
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

    public Instant after(Instant time) {
        ZonedDateTime wall = onWall(time, zone.getRules().getOffset(time));
        do {
            wall = times.nextExecution(wall).orElseThrow(this::never);
        } while (!instant(wall).isAfter(time));
        return instant(wall);
    }

    public Instant notAfter(Instant time) {
        // The clocks may already have shown a later time, before they were set back.
        ZoneOffset latest = Collections.min(
                List.of(zone.getRules().getOffset(time), zone.getRules().getOffset(time.minus(3, ChronoUnit.HOURS))));
        ZonedDateTime wall = onWall(time, latest).plusMinutes(1);
        do {
            wall = times.lastExecution(wall).orElseThrow(this::never);
        } while (instant(wall).isAfter(time));
        return instant(wall);
    }

    public Instant before(Instant time) {
        return notAfter(time.minusNanos(1));
    }

    /** As if in UTC, where the clocks never change. */
    private static ZonedDateTime onWall(Instant time, ZoneOffset offset) {
        return LocalDateTime.ofInstant(time, offset)
                .truncatedTo(ChronoUnit.MINUTES)
                .atZone(ZoneOffset.UTC);
    }

    private Instant instant(ZonedDateTime wall) {
        return wall.toLocalDateTime().atZone(zone).toInstant();
    }

    private IllegalArgumentException never() {
        return new IllegalArgumentException("The schedule " + describe(spec) + " never comes.");
    }
}
