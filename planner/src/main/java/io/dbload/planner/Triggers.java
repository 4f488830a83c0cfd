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
final class Triggers {
    static final String REFUSED = "Refused";

    private Triggers() {}

    enum Cause {
        /** The first sight of the load, or an edit that matters. */
        SPEC,
        TOKEN,
        TICK,
        /** An edit of a run that is under way or has failed, which is to be done again. */
        AMENDMENT
    }

    static Optional<Cause> due(DbLoad load, Instant now) {
        DbLoadStatus status = load.getStatus();
        DbLoadSpec spec = load.getSpec();
        Run last = status.run();
        boolean edited = edited(load);
        if (last != null && last.outcome() == null) {
            return edited && !last.workHash().equals(Hashes.work(spec)) ? afterEdit(load, last) : Optional.empty();
        }
        Optional<String> token = load.annotation(DbLoad.RUN_ANNOTATION);
        if (token.isPresent() && !token.get().equals(status.lastHandledRun())) {
            return Optional.of(Cause.TOKEN);
        }
        ScheduleStatus schedule = status.schedule();
        if (ticking(spec)
                && schedule != null
                && schedule.of().equals(Schedule.describe(requireNonNull(spec.schedule())))
                && !now.isBefore(Instant.parse(schedule.nextTick()))) {
            return Optional.of(Cause.TICK);
        }
        if (last == null) {
            return ticking(spec) ? Optional.empty() : Optional.of(Cause.SPEC);
        }
        if (!edited) {
            return Optional.empty();
        }
        if (last.outcome() == Phase.FAILED) {
            return afterEdit(load, last);
        }
        boolean same = (spec.dryRunOrDefault() || last.dryRun())
                ? last.workHash().equals(Hashes.work(spec))
                : ticking(spec) || last.dataHash().equals(Hashes.data(spec));
        return same ? Optional.empty() : afterEdit(load, last);
    }

    /** Whether its spec has yet to be acted on. One that was refused has, since a later operator may take it. */
    static boolean edited(DbLoad load) {
        return load.getStatus().observedGeneration() != load.generation()
                || load.getStatus()
                        .ready()
                        .filter(ready -> ready.reason().equals(REFUSED))
                        .isPresent();
    }

    /** Whether ticks start its runs. A dry run is made at once. */
    static boolean ticking(DbLoadSpec spec) {
        return spec.schedule() != null && !spec.dryRunOrDefault();
    }

    /** A scheduled load goes over only a run that a tick or a token has asked for. */
    private static Optional<Cause> afterEdit(DbLoad load, Run last) {
        if (!ticking(load.getSpec())) {
            return Optional.of(Cause.SPEC);
        }
        boolean asked = (last.tick() != null && !last.dryRun()) || last.token() != null;
        return asked ? Optional.of(Cause.AMENDMENT) : Optional.empty();
    }
}
