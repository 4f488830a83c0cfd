package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.planner.LoadedTicks;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Schedule;
import io.dbload.planner.TickUse;
import io.dbload.planner.Verdict;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;

/** Decides from a target's ledger whether it needs a run's tick, and where the run's time range starts for it. */
final class TickRules {
    private final Job job;
    private final Schedule schedule;
    private final Instant tick;
    private final TickUse use;
    private final LedgerState ledger;
    private final LoadedTicks loaded;

    private TickRules(Job job, TickUse use, LedgerState ledger) {
        this.job = job;
        this.schedule = new Schedule(requireNonNull(job.spec().schedule()));
        this.tick = Instant.parse(requireNonNull(job.tick()));
        this.use = use;
        this.ledger = ledger;
        this.loaded = requireNonNullElseGet(ledger.checkpoint().ticks(), this::fromHistory);
    }

    /**
     * Returns empty unless the run has a tick and the target keeps the rows of past ticks.
     *
     * @param job with its placeholders
     */
    static Optional<TickRules> of(Job job, LoadTarget target, LedgerState ledger) {
        if (job.tick() == null || job.batch() != null || job.spec().schedule() == null) {
            return Optional.empty();
        }
        return Optional.of(TickUse.of(job.spec(), job.spec().targets().get(target.manifestIndex())))
                .filter(use -> use != TickUse.NONE)
                .map(use -> new TickRules(job, use, ledger));
    }

    /** Returns the value of {@code ${previousTick}}, or empty if the ledger has nothing to say about it. */
    Optional<Instant> rangeStart(RunIdentity run) {
        Optional<Instant> newest = loaded.newestScheduled();
        if (job.backfill() != null
                && (use != TickUse.RANGE
                        || newest.filter(scheduled -> !tick.isAfter(scheduled)).isPresent())) {
            return Optional.of(schedule.before(tick));
        }
        // A backfill of the time before the schedule began must not make the first scheduled range longer.
        boolean onlyBackfilled = newest.isEmpty() && !loaded.spans().isEmpty();
        return Stream.of(
                        Verdict.previousTick(run, ledger.history()),
                        newest.filter(tick::isAfter),
                        Optional.ofNullable(job.previousTick())
                                .map(Instant::parse)
                                .filter(assumed -> onlyBackfilled))
                .flatMap(Optional::stream)
                .max(Comparator.naturalOrder());
    }

    /**
     * Decides for a run that has not published, and that no new token forces to load.
     *
     * @throws LoadException if a backfill might load rows a second time
     */
    Verdict verdict(RunIdentity run, Mode mode) {
        Instant before = schedule.before(tick);
        // Only after a change of the schedule can a part of a tick's time be loaded.
        boolean overlaps = mode == Mode.APPEND && loaded.overlaps(before, tick);
        boolean readsTheSame = overlaps
                && use != TickUse.RANGE
                && ledger.history().stream()
                        .anyMatch(
                                past -> !past.dropped() && past.run().rowsHash().equals(run.rowsHash()));
        if (job.backfill() == null) {
            return loaded.has(tick)
                            || readsTheSame
                            || loaded.newestScheduled()
                                    .filter(newest -> !tick.isAfter(newest))
                                    .isPresent()
                    ? Verdict.ALREADY_LOADED
                    : Verdict.LOAD;
        }
        if (job.backfill().reload()) {
            return Verdict.LOAD;
        }
        if (use == TickUse.RANGE ? loaded.covers(before, tick) : loaded.has(tick) || readsTheSame) {
            return Verdict.ALREADY_LOADED;
        }
        if (overlaps && use == TickUse.RANGE) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "%s has a part of the time from %s to %s, which another schedule has loaded. Nothing was written. Backfill the rest of it under that schedule, or leave this tick out."
                            .formatted(ledger.table(), before, tick));
        }
        if ((overlaps || (mode == Mode.APPEND && loaded.mayHave(tick)))
                && !job.backfill().force()) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "The ledger cannot tell whether %s has the rows of the tick %s, because %s. Nothing was written. If you know that the table lacks them, backfill with --force, or with the word force after the annotation's range."
                            .formatted(
                                    ledger.table(),
                                    tick,
                                    overlaps
                                            ? "that time was loaded under another schedule"
                                            : "it has no full record of the time up to " + loaded.unknownUpTo()));
        }
        return Verdict.LOAD;
    }

    /** Returns what the ledger is to hold once the run has published, with {@code start} as its previous tick. */
    LoadedTicks afterRun(Instant start) {
        Instant before = schedule.before(tick);
        boolean spansSeveral = job.backfill() == null && start.isBefore(before);
        LoadedTicks next = switch (use) {
            case RANGE -> loaded.plus(start, tick, null);
            case FIRST ->
                loaded.plus(
                        start,
                        spansSeveral ? schedule.after(start) : tick,
                        job.spec().schedule());
            case MIXED ->
                (spansSeveral ? loaded.withUnknownUpTo(before) : loaded)
                        .plus(before, tick, job.spec().schedule());
            default -> loaded.plus(before, tick, job.spec().schedule());
        };
        return job.backfill() == null ? next.withScheduled(tick) : next;
    }

    /** Warns of ticks that passed while the DbLoad did not exist. Its status, which names other missed ticks, knows nothing of them. */
    Optional<String> warnOfGap(LoadedTicks next) {
        Instant known = Instant.parse(requireNonNull(job.previousTick()));
        return loaded.newestScheduled()
                .filter(newest -> job.backfill() == null
                        && job.uid() != null
                        && use != TickUse.RANGE
                        && newest.isBefore(known)
                        && !next.covers(newest, tick))
                .flatMap(newest -> schedule.between(schedule.after(newest), use == TickUse.FIRST ? tick : known))
                .map(gap ->
                        "%s lacks ticks from before this DbLoad was created. To load them, run: kubectl dbload backfill %s -n %s --from %s --to %s"
                                .formatted(ledger.table(), job.name(), job.namespace(), gap.from(), gap.to()));
    }

    /** A ledger of release 0.1.0 has the ticks of its last runs, but not the ranges that they loaded. */
    private LoadedTicks fromHistory() {
        LoadedTicks known = LoadedTicks.NONE;
        for (Verdict.Past past : ledger.history()) {
            Instant time = past.run().time().orElse(null);
            if (time == null) {
                // A run without a schedule may have loaded the rows of any time.
                known = past.dropped()
                        ? known
                        : known.withUnknownUpTo(Instant.parse(requireNonNullElse(job.startedAt(), tick.toString())));
                continue;
            }
            if (!past.dropped()) {
                known = known.withScheduled(time);
                known = use == TickUse.FIRST
                        ? known
                        : known.plus(
                                schedule.before(time),
                                time,
                                use == TickUse.RANGE ? null : job.spec().schedule());
            }
            // A table that has taken the place of a dropped one may have been filled with its rows.
            if (past.dropped() ? ledger.tableExists() : use != TickUse.LAST || !ledger.hasAllTicks()) {
                known = known.withUnknownUpTo(time);
            }
        }
        return known;
    }
}
