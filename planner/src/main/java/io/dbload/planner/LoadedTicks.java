package io.dbload.planner;

import io.dbload.api.spec.ScheduleSpec;
import java.io.Serializable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The ticks whose data a target has. A ledger forgets old runs, so this is kept beside it, in the same commit as the rows.
 * This record is stored as JSON, so its component names must not change.
 *
 * @param spans the loaded spans of time in ascending order. No two of the same schedule touch
 * @param scheduledUpTo the newest tick of a run that was no backfill
 * @param unknownUpTo the time up to which a tick outside the spans may have been loaded all the same
 */
public record LoadedTicks(
        List<LoadedTicks.Span> spans,
        @Nullable String scheduledUpTo,
        @Nullable String unknownUpTo) implements Serializable {
    public static final LoadedTicks NONE = new LoadedTicks(List.of(), null, null);

    /** The oldest spans become unknown beyond this number, since a schedule may leave a gap at every run. */
    private static final int MAX_SPANS = 1000;

    /**
     * The time after one tick, up to and including another.
     *
     * @param cron with its time zone, the schedule whose single ticks in this time are loaded; null if all of the time is
     */
    public record Span(
            String after,
            String upTo,
            @Nullable String cron,
            @Nullable String timeZone) implements Serializable {
        Instant start() {
            return Instant.parse(after);
        }

        Instant end() {
            return Instant.parse(upTo);
        }

        boolean has(Instant tick) {
            return tick.isAfter(start())
                    && !tick.isAfter(end())
                    && (cron == null
                            || tick.equals(end())
                            || new Schedule(new ScheduleSpec(cron, timeZone))
                                    .notAfter(tick)
                                    .equals(tick));
        }
    }

    public boolean has(Instant tick) {
        return spans.stream().anyMatch(span -> span.has(tick));
    }

    /** Returns whether all of the time after one instant, up to and including another, is loaded. */
    public boolean covers(Instant after, Instant upTo) {
        return spans.stream()
                .anyMatch(span -> !span.start().isAfter(after) && !span.end().isBefore(upTo));
    }

    /** Returns whether any of that time is loaded. */
    public boolean overlaps(Instant after, Instant upTo) {
        return spans.stream()
                .anyMatch(span -> span.start().isBefore(upTo) && span.end().isAfter(after));
    }

    public Optional<Instant> newestScheduled() {
        return Optional.ofNullable(scheduledUpTo).map(Instant::parse);
    }

    public boolean mayHave(Instant tick) {
        return unknownUpTo != null && !tick.isAfter(Instant.parse(unknownUpTo));
    }

    /** @param ticksOf the schedule whose ticks in that time are loaded, or null if all of the time is */
    public LoadedTicks plus(Instant after, Instant upTo, @Nullable ScheduleSpec ticksOf) {
        String cron = ticksOf == null ? null : ticksOf.cron();
        String zone = ticksOf == null ? null : ticksOf.timeZoneOrDefault();
        Instant start = after;
        Instant end = upTo;
        List<Span> merged = new ArrayList<>();
        for (Span span : spans) {
            if (span.end().isBefore(after)
                    || span.start().isAfter(upTo)
                    || !Objects.equals(span.cron(), cron)
                    || !Objects.equals(span.timeZone(), zone)) {
                merged.add(span);
            } else {
                start = Collections.min(List.of(start, span.start()));
                end = Collections.max(List.of(end, span.end()));
            }
        }
        merged.add(new Span(start.toString(), end.toString(), cron, zone));
        merged.sort(Comparator.comparing(Span::start));
        return merged.size() <= MAX_SPANS
                ? new LoadedTicks(List.copyOf(merged), scheduledUpTo, unknownUpTo)
                : new LoadedTicks(
                        List.copyOf(merged.subList(1, merged.size())),
                        scheduledUpTo,
                        later(unknownUpTo, merged.get(0).end()));
    }

    public LoadedTicks withScheduled(Instant tick) {
        return new LoadedTicks(spans, later(scheduledUpTo, tick), unknownUpTo);
    }

    public LoadedTicks withUnknownUpTo(Instant tick) {
        return new LoadedTicks(spans, scheduledUpTo, later(unknownUpTo, tick));
    }

    private static String later(@Nullable String known, Instant tick) {
        return known != null && Instant.parse(known).isAfter(tick) ? known : tick.toString();
    }
}
