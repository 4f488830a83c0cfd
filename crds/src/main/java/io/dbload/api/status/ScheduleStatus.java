package io.dbload.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record ScheduleStatus(
        @JsonPropertyDescription("The cron expression and time zone from which nextTick was computed.")
        String of,

        @JsonPropertyDescription("When the next run is due.")
        String nextTick,

        @JsonPropertyDescription(
                "The start of the next run's time range: the newest tick that was loaded, or else the last tick before the schedule was set.")
        String loadedUpTo,

        @JsonPropertyDescription(
                "The last 20 ranges of ticks whose data was not loaded because a catch-up skipped them. A backfill loads them, and removes them from this list.")
        @Nullable
        List<TickRange> missedTicks) {

    /** Creates the status of a schedule that has missed no tick. */
    public ScheduleStatus(String of, String nextTick, String loadedUpTo) {
        this(of, nextTick, loadedUpTo, null);
    }

    public ScheduleStatus withNextTick(String tick) {
        return new ScheduleStatus(of, tick, loadedUpTo, missedTicks);
    }

    public List<TickRange> missedOrEmpty() {
        return requireNonNullElse(missedTicks, List.of());
    }

    /** Returns the ranges that were passed over since an earlier status. */
    public List<TickRange> missedSince(@Nullable ScheduleStatus earlier) {
        return missedOrEmpty().stream()
                .filter(range ->
                        earlier == null || Instant.parse(range.from()).isAfter(Instant.parse(earlier.loadedUpTo())))
                .toList();
    }

    public int missedCount() {
        return missedOrEmpty().stream().mapToInt(TickRange::count).sum();
    }
}
