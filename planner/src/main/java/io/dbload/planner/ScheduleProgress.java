package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.ScheduleSpec;
import io.dbload.api.status.Run;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.api.status.TickRange;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Moves a schedule's position past a tick that has been loaded, and keeps the list of the ticks that were passed over. */
final class ScheduleProgress {
    private static final int MAX_MISSED_RANGES = 20;

    private ScheduleProgress() {}

    /** Returns the schedule's status after a run has succeeded or found nothing to load. */
    static ScheduleStatus after(Run run, DbLoadSpec spec, ScheduleStatus status, Instant now) {
        ScheduleSpec scheduleSpec = requireNonNull(spec.schedule());
        Schedule schedule = new Schedule(scheduleSpec);
        Instant tick = Instant.parse(requireNonNull(run.tick()));
        Instant loadedUpTo = Instant.parse(status.loadedUpTo());
        Instant firstPending = schedule.after(loadedUpTo);
        List<TickRange> missed = new ArrayList<>();
        status.missedOrEmpty().forEach(range -> missed.addAll(without(range, tick, schedule)));

        // With catchUp all, the schedule still has to run the ticks that a backfill has jumped over.
        boolean jumpsAhead = scheduleSpec.runsEveryTick() && run.belongsToBackfill() && tick.isAfter(firstPending);
        if (tick.isAfter(loadedUpTo) && !jumpsAhead) {
            passedOver(run, spec, schedule, firstPending).ifPresent(missed::add);
            loadedUpTo = tick;
        }
        Instant following = schedule.after(loadedUpTo);
        boolean isBehind = scheduleSpec.runsEveryTick() && !following.isAfter(now) && loadedUpTo.equals(tick);
        return new ScheduleStatus(
                status.of(),
                isBehind ? following.toString() : status.nextTick(),
                loadedUpTo.toString(),
                missed.isEmpty()
                        ? null
                        : List.copyOf(missed.subList(Math.max(0, missed.size() - MAX_MISSED_RANGES), missed.size())));
    }

    private static Optional<TickRange> passedOver(Run run, DbLoadSpec spec, Schedule schedule, Instant firstPending) {
        Instant tick = Instant.parse(requireNonNull(run.tick()));
        Set<TickUse> uses = TickUse.allOf(spec);
        boolean mixed = uses.contains(TickUse.MIXED);
        boolean loadsFirst = uses.contains(TickUse.FIRST) && !run.belongsToBackfill();
        boolean loadsLast =
                mixed || uses.contains(TickUse.LAST) || (uses.contains(TickUse.FIRST) && run.belongsToBackfill());
        if (!tick.isAfter(firstPending) || !(loadsFirst || loadsLast)) {
            return Optional.empty();
        }
        return schedule.between(
                loadsLast ? firstPending : schedule.after(firstPending), loadsFirst ? tick : schedule.before(tick));
    }

    private static List<TickRange> without(TickRange range, Instant tick, Schedule schedule) {
        Instant from = Instant.parse(range.from());
        Instant to = Instant.parse(range.to());
        if (tick.isBefore(from) || tick.isAfter(to)) {
            return List.of(range);
        }
        return Stream.concat(
                        schedule.between(from, tick.minusNanos(1)).stream(),
                        schedule.between(tick.plusNanos(1), to).stream())
                .toList();
    }
}
