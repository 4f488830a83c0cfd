package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.ScheduleStatus;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides whether a new run of a load is due, and why. */
final class RunTriggers {
    static final String REFUSED_REASON = "Refused";

    private RunTriggers() {}

    enum Cause {
        /** The load is new, or its spec was edited in a way that requires a run. */
        SPEC,
        TOKEN,
        TICK,
        /** The spec was edited while a run was under way or after it failed, so that run is repeated. */
        RERUN_AFTER_EDIT,
        /** A backfill has ticks left, and nothing else is due. */
        BACKFILL
    }

    static Optional<Cause> dueCause(DbLoad load, Instant now) {
        Run lastRun = load.getStatus().run();
        BackfillStatus backfill = load.getStatus().backfill();
        boolean runContinues = lastRun != null && lastRun.outcome() == null && !supersedes(load, lastRun);
        return regularCause(load, now)
                .or(() -> !runContinues && backfill != null && backfill.state() == BackfillStatus.State.RUNNING
                        ? Optional.of(Cause.BACKFILL)
                        : Optional.empty());
    }

    private static Optional<Cause> regularCause(DbLoad load, Instant now) {
        DbLoadStatus status = load.getStatus();
        DbLoadSpec spec = load.getSpec();
        Run lastRun = status.run();
        boolean edited = isSpecEdited(load);
        if (lastRun != null && lastRun.outcome() == null) {
            return supersedes(load, lastRun) ? causeAfterEdit(load, lastRun) : Optional.empty();
        }
        Optional<String> token = RunToken.of(load);
        if (token.isPresent() && !token.get().equals(status.lastHandledRun())) {
            return Optional.of(Cause.TOKEN);
        }
        ScheduleStatus schedule = status.schedule();
        if (runsOnSchedule(spec)
                && schedule != null
                && schedule.of().equals(Schedule.describe(requireNonNull(spec.schedule())))
                && (!now.isBefore(Instant.parse(schedule.nextTick()))
                        || isDisplacedTickDue(status.backfill(), schedule))) {
            return Optional.of(Cause.TICK);
        }
        if (lastRun == null) {
            return runsOnSchedule(spec) ? Optional.empty() : Optional.of(Cause.SPEC);
        }
        if (!edited) {
            return Optional.empty();
        }
        if (lastRun.outcome() == Phase.FAILED || spec.runsContinuously()) {
            return causeAfterEdit(load, lastRun);
        }
        boolean unchanged = (spec.dryRunOrDefault() || lastRun.dryRun())
                ? lastRun.workHash().equals(Hashes.work(spec))
                : runsOnSchedule(spec) || lastRun.dataHash().equals(Hashes.data(spec));
        return unchanged ? Optional.empty() : causeAfterEdit(load, lastRun);
    }

    /**
     * Returns whether the current spec has yet to be acted on. A refused spec always counts as edited, because a later
     * release of the operator may accept it.
     */
    static boolean isSpecEdited(DbLoad load) {
        return load.getStatus().observedGeneration() != load.generation()
                || load.getStatus()
                        .ready()
                        .filter(ready -> ready.reason().equals(REFUSED_REASON))
                        .isPresent();
    }

    /** Returns whether a run that is under way must give way to a new one. A continuous run never ends, so a new token cannot wait for it. */
    static boolean supersedes(DbLoad load, Run run) {
        return (isSpecEdited(load) && !run.workHash().equals(Hashes.work(load.getSpec())))
                || (load.getSpec().runsContinuously()
                        && RunToken.of(load)
                                .filter(token -> !token.equals(run.token()))
                                .isPresent());
    }

    /** Returns whether ticks start the load's runs. A dry run starts at once, even with a schedule. */
    static boolean runsOnSchedule(DbLoadSpec spec) {
        return spec.schedule() != null && !spec.dryRunOrDefault();
    }

    /** After an edit, a scheduled load repeats its last run only if a tick or a token requested that run. */
    private static Optional<Cause> causeAfterEdit(DbLoad load, Run lastRun) {
        if (!runsOnSchedule(load.getSpec())) {
            return Optional.of(Cause.SPEC);
        }
        boolean requested = !lastRun.belongsToBackfill()
                && ((lastRun.tick() != null && !lastRun.dryRun()) || lastRun.token() != null);
        return requested ? Optional.of(Cause.RERUN_AFTER_EDIT) : Optional.empty();
    }

    private static boolean isDisplacedTickDue(@Nullable BackfillStatus backfill, ScheduleStatus schedule) {
        return backfill != null
                && !backfill.unfinished()
                && backfill.displacedTick() != null
                && Instant.parse(backfill.displacedTick()).isAfter(Instant.parse(schedule.loadedUpTo()));
    }
}
