package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.ScheduleStatus;
import java.time.Instant;
import java.util.Optional;

/** What calls for a run. */
final class RunTriggers {
    static final String REFUSED_REASON = "Refused";

    private RunTriggers() {}

    enum Cause {
        /** The first sight of the load, or an edit that matters. */
        SPEC,
        TOKEN,
        TICK,
        /** An edit of a run that is under way or has failed, which is to be done again. */
        RERUN_AFTER_EDIT
    }

    static Optional<Cause> dueCause(DbLoad load, Instant now) {
        DbLoadStatus status = load.getStatus();
        DbLoadSpec spec = load.getSpec();
        Run last = status.run();
        boolean edited = isSpecEdited(load);
        if (last != null && last.outcome() == null) {
            return edited && !last.workHash().equals(Hashes.work(spec)) ? causeAfterEdit(load, last) : Optional.empty();
        }
        Optional<String> token = load.annotation(DbLoad.RUN_ANNOTATION);
        if (token.isPresent() && !token.get().equals(status.lastHandledRun())) {
            return Optional.of(Cause.TOKEN);
        }
        ScheduleStatus schedule = status.schedule();
        if (runsOnSchedule(spec)
                && schedule != null
                && schedule.of().equals(Schedule.describe(requireNonNull(spec.schedule())))
                && !now.isBefore(Instant.parse(schedule.nextTick()))) {
            return Optional.of(Cause.TICK);
        }
        if (last == null) {
            return runsOnSchedule(spec) ? Optional.empty() : Optional.of(Cause.SPEC);
        }
        if (!edited) {
            return Optional.empty();
        }
        if (last.outcome() == Phase.FAILED) {
            return causeAfterEdit(load, last);
        }
        boolean same = (spec.dryRunOrDefault() || last.dryRun())
                ? last.workHash().equals(Hashes.work(spec))
                : runsOnSchedule(spec) || last.dataHash().equals(Hashes.data(spec));
        return same ? Optional.empty() : causeAfterEdit(load, last);
    }

    /** Whether its spec has yet to be acted on. One that was refused has, since a later operator may take it. */
    static boolean isSpecEdited(DbLoad load) {
        return load.getStatus().observedGeneration() != load.generation()
                || load.getStatus()
                        .ready()
                        .filter(ready -> ready.reason().equals(REFUSED_REASON))
                        .isPresent();
    }

    /** Whether ticks start its runs. A dry run is made at once. */
    static boolean runsOnSchedule(DbLoadSpec spec) {
        return spec.schedule() != null && !spec.dryRunOrDefault();
    }

    /** A scheduled load goes over only a run that a tick or a token has asked for. */
    private static Optional<Cause> causeAfterEdit(DbLoad load, Run last) {
        if (!runsOnSchedule(load.getSpec())) {
            return Optional.of(Cause.SPEC);
        }
        boolean asked = (last.tick() != null && !last.dryRun()) || last.token() != null;
        return asked ? Optional.of(Cause.RERUN_AFTER_EDIT) : Optional.empty();
    }
}
