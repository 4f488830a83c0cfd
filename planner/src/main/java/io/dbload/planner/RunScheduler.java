package io.dbload.planner;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.ScheduleSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.BackfillStatusBuilder;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.RunError;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.StreamStatus;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Starts, suspends, resumes and supersedes the runs of a load, as its spec, its run token and its schedule require. */
final class RunScheduler {
    private final DbLoad load;
    private final DbLoadStatus status;
    private final Site site;
    private final Instant now;
    private final StatusFactory statusFactory;
    private final AttemptPlanner attemptPlanner;

    RunScheduler(DbLoad load, Site site, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.site = site;
        this.now = now;
        this.statusFactory = new StatusFactory(load, now);
        this.attemptPlanner = new AttemptPlanner(load, site, statusFactory);
    }

    /** Returns whether a run needs an inspector even if the sizes are known: to look for its files, or to prove that the image knows its fields. */
    static boolean needsInspector(DbLoadSpec spec, boolean backfill) {
        return backfill
                || !spec.fileWaits().isEmpty()
                || spec.targets().stream()
                        .map(TargetSpec::postgres)
                        .anyMatch(postgres ->
                                postgres != null && (postgres.before() != null || postgres.after() != null));
    }

    /** Returns the current status unchanged if the load is not suspended, no run is due and the spec is not edited. */
    DbLoadStatus reconcile() {
        DbLoadSpec spec = load.getSpec();
        boolean edited = RunTriggers.isSpecEdited(load);
        Optional<RunTriggers.Cause> cause = RunTriggers.dueCause(load, now);
        // A load from an earlier release may never have been checked.
        Optional<String> problem = edited || cause.isPresent() ? Ticks.problem(spec, now) : Optional.empty();
        if (problem.isPresent()) {
            return refuse(problem.get());
        }
        Run lastRun = status.run();
        boolean runContinues = lastRun != null && lastRun.outcome() == null && !RunTriggers.supersedes(load, lastRun);
        DbLoadStatusBuilder next = statusFactory.edit().schedule(scheduleStatus());
        if (lastRun != null && lastRun.outcome() == null && !runContinues) {
            next = supersedeRun(next);
        }
        if (spec.suspendOrDefault()
                && spec.runsContinuously()
                && runContinues
                && status.plan() != null
                && requireNonNull(lastRun).podCreated()) {
            // The driver would never finish, so it is stopped, and the next attempt takes its place on resumption.
            next.run(statusFactory
                    .editRun()
                    .attempt(lastRun.attempt() + 1)
                    .podCreated(false)
                    .build());
        }
        if (spec.suspendOrDefault() && !(runContinues && next.run().podCreated())) {
            return statusFactory.withPhase(Phase.SUSPENDED, "Suspended", "No pod starts while suspend is true.", next);
        }
        if (cause.isPresent()) {
            return startRun(cause.get(), next);
        }
        if (!edited) {
            return hasGivenUpAFailedBackfill() ? scheduled(next) : status;
        }
        if (runContinues) {
            return continueRun(next);
        }
        if (lastRun != null
                && lastRun.outcome() != null
                && lastRun.outcome() != Phase.FAILED
                && lastRun.dryRun() == spec.dryRunOrDefault()) {
            return statusFactory.withOutcomeOf(lastRun, next);
        }
        return scheduled(next.run(null).plan(null).inspection(null));
    }

    /** Returns whether the load is stalled only by a tick of a backfill that has since been cancelled or replaced. */
    private boolean hasGivenUpAFailedBackfill() {
        return status.phase() == Phase.FAILED
                && status.run() != null
                && status.run().belongsToBackfill()
                && status.backfill() != null
                && !status.backfill().unfinished();
    }

    private DbLoadStatus scheduled(DbLoadStatusBuilder next) {
        String warnings = Stream.ofNullable(Ticks.warnings(load.getSpec(), now))
                .flatMap(List::stream)
                .map(warning -> " Warning: " + warning)
                .collect(joining());
        return statusFactory.withPhase(
                Phase.SCHEDULED,
                "Scheduled",
                "The next run is due at " + requireNonNull(next.schedule()).nextTick() + "." + warnings,
                next);
    }

    DbLoadStatus refuse(String problem) {
        DbLoadStatusBuilder next = status.run() != null && status.run().outcome() == null
                ? supersedeRun(statusFactory.edit())
                : statusFactory.edit();
        return statusFactory.withPhase(Phase.FAILED, RunTriggers.REFUSED_REASON, problem, next);
    }

    /** Acknowledges an edit that does not affect the current run, and resumes the run if it was suspended. */
    private DbLoadStatus continueRun(DbLoadStatusBuilder next) {
        Condition ready = status.ready().orElseThrow();
        if (status.phase() == Phase.SUSPENDED) {
            Run resumed = statusFactory
                    .editRun()
                    .startedAt(now.toString())
                    .podDueAt(now.toString())
                    .build();
            return statusFactory.withPhase(Phase.PENDING, "Starting", "Going on with the run.", next.run(resumed));
        }
        boolean stalled = status.condition(Condition.STALLED).isPresent();
        return statusFactory.withPhase(requireNonNull(status.phase()), ready.reason(), ready.message(), stalled, next);
    }

    private DbLoadStatusBuilder supersedeRun(DbLoadStatusBuilder next) {
        RunError error = new RunError(
                ErrorCode.SUPERSEDED,
                RunTriggers.isSpecEdited(load)
                        ? "The spec was edited while the run was under way."
                        : "A new token has restarted the load.",
                null,
                null);
        // The superseded run's token is not marked as handled, so the next run takes it over.
        return DbLoadStatusBuilder.builder(statusFactory.finishRun(
                        Phase.FAILED,
                        error.message(),
                        statusFactory.editRun().rowsWritten(0).error(error),
                        next))
                .lastHandledRun(status.lastHandledRun());
    }

    /** The next tick is recomputed only if the schedule has changed, so that a missed tick stays due. */
    private @Nullable ScheduleStatus scheduleStatus() {
        ScheduleSpec spec = load.getSpec().schedule();
        ScheduleStatus current = status.schedule();
        if (spec == null || (current != null && current.of().equals(Schedule.describe(spec)))) {
            return spec == null ? null : current;
        }
        Schedule schedule = new Schedule(spec);
        return new ScheduleStatus(
                Schedule.describe(spec),
                schedule.after(now).toString(),
                current == null ? schedule.notAfter(now).toString() : current.loadedUpTo(),
                current == null ? null : current.missedTicks());
    }

    private DbLoadStatus startRun(RunTriggers.Cause cause, DbLoadStatusBuilder next) {
        DbLoadSpec spec = load.getSpec();
        Run lastRun = status.run();
        boolean backfill = cause == RunTriggers.Cause.BACKFILL;
        // A backfill marks the token as used in the ledgers, even if its own run has failed. It is not forced to load
        // by it.
        String token = backfill ? status.lastHandledRun() : RunToken.of(load).orElse(null);
        RunBuilder run = RunBuilder.builder()
                .token(token)
                .dataHash(Hashes.data(spec))
                .workHash(Hashes.work(spec))
                .dryRun(spec.dryRunOrDefault())
                .warnings(Ticks.warnings(spec, now))
                .startedAt(now.toString())
                .podDueAt(now.toString());
        if (spec.continuous() == null && spec.changeSource().isEmpty()) {
            next.stream((StreamStatus) null);
        }
        if (backfill) {
            assignBackfillTick(new Schedule(requireNonNull(spec.schedule())), run, requireNonNull(next.schedule()));
        } else if (spec.schedule() != null) {
            assignTicks(new Schedule(spec.schedule()), cause, run, next);
        }
        noteDisplacedTick(backfill, next);
        // The id includes the previous run's id. Otherwise a token that is used again would produce the same pod names
        // as on its first use.
        run.id(Hashes.of(Arrays.asList(
                        load.getMetadata().getUid(), load.generation(), token, lastRun == null ? null : lastRun.id()))
                .substring(0, 12));
        List<SourceFacts> sizes = site.inspectsInAPod() && !spec.dryRunOrDefault() && !needsInspector(spec, backfill)
                ? knownSourceSizes()
                : List.of();
        if (!sizes.isEmpty()) {
            // Earlier facts about the targets are dropped, because no later inspector would ever correct them.
            return attemptPlanner.startingStatus(attemptPlanner.planNextAttempt(
                    new Inspection(sizes, List.of()), FallbackAnnotation.targetsOf(load), run, next));
        }
        return statusFactory.withPhase(
                Phase.PENDING,
                "Starting",
                "Starting the inspector.",
                next.inspection(null).plan(null).run(run.build()));
    }

    /** Sets the time range of a new run, and updates the next tick in the schedule's status. */
    private void assignTicks(Schedule schedule, RunTriggers.Cause cause, RunBuilder run, DbLoadStatusBuilder next) {
        DbLoadSpec spec = load.getSpec();
        Run lastRun = status.run();
        ScheduleStatus scheduleStatus = requireNonNull(next.schedule());
        boolean rerun = cause == RunTriggers.Cause.RERUN_AFTER_EDIT && lastRun != null && lastRun.tick() != null;
        Instant tick = rerun
                ? Instant.parse(requireNonNull(requireNonNull(lastRun).tick()))
                : site.tick().orElseGet(() -> dueTick(schedule, scheduleStatus));
        Instant previousTick = Optional.of(scheduleStatus.loadedUpTo())
                .map(Instant::parse)
                .filter(tick::isAfter)
                .orElseGet(() -> schedule.before(tick));
        run.tick(tick.toString()).previousTick(previousTick.toString());
        if (!rerun && !spec.dryRunOrDefault()) {
            next.schedule(scheduleStatus.withNextTick(schedule.after(now).toString()));
        } else if (spec.dryRunOrDefault()
                && lastRun != null
                && lastRun.tick() != null
                && !lastRun.dryRun()
                && !lastRun.belongsToBackfill()
                && (lastRun.outcome() == null || lastRun.outcome() == Phase.FAILED)) {
            // A tick whose run is replaced by a dry run becomes due again after the dry run.
            next.schedule(scheduleStatus.withNextTick(lastRun.tick()));
        }
    }

    /** A backfill takes the place of a failed run in the status, so that run's tick is repeated once the backfill has ended. */
    private void noteDisplacedTick(boolean backfill, DbLoadStatusBuilder next) {
        Run lastRun = status.run();
        if (status.backfill() != null && !backfill) {
            next.backfill(BackfillStatusBuilder.builder(status.backfill())
                    .displacedTick(null)
                    .build());
        } else if (status.backfill() != null
                && lastRun != null
                && lastRun.outcome() == Phase.FAILED
                && !lastRun.belongsToBackfill()
                && !lastRun.dryRun()) {
            next.backfill(BackfillStatusBuilder.builder(status.backfill())
                    .displacedTick(lastRun.tick())
                    .build());
        }
    }

    /** Returns the latest tick, or with catchUp all the oldest one that is not loaded. */
    private Instant dueTick(Schedule schedule, ScheduleStatus scheduleStatus) {
        Instant latest = schedule.notAfter(now);
        return requireNonNull(load.getSpec().schedule()).runsEveryTick()
                ? Collections.min(List.of(latest, schedule.after(Instant.parse(scheduleStatus.loadedUpTo()))))
                : latest;
    }

    /** A range that lies beyond the schedule's position starts at that position, so that it leaves no gap behind it. */
    private void assignBackfillTick(Schedule schedule, RunBuilder run, ScheduleStatus scheduleStatus) {
        Instant tick =
                Instant.parse(requireNonNull(requireNonNull(status.backfill()).nextTick()));
        run.backfill(true)
                .tick(tick.toString())
                .previousTick(
                        Collections.min(List.of(schedule.before(tick), Instant.parse(scheduleStatus.loadedUpTo())))
                                .toString());
    }

    /**
     * Returns the size of each source, or an empty list unless all sizes are known. The last run provides a size only
     * if it loaded its whole source unfiltered, and the spec still selects the same data.
     */
    private List<SourceFacts> knownSourceSizes() {
        DbLoadSpec spec = load.getSpec();
        if (spec.sources().stream().allMatch(source -> source.estimatedRows() != null)) {
            return spec.sources().stream()
                    .map(source -> new SourceFacts(requireNonNull(source.estimatedRows()), null, null, null))
                    .toList();
        }
        Run lastRun = status.run();
        boolean loadsWholeSource = spec.targets().size() == 1
                && spec.sources().size() == 1
                && spec.queryOf(spec.targets().get(0)).isEmpty()
                && !spec.sources().get(0).hasTables()
                && !spec.sources().get(0).readsIncrementally()
                && !spec.skipIfUnchangedOrDefault()
                && !Ticks.usedIn(spec, "");
        return loadsWholeSource
                        && lastRun != null
                        && lastRun.outcome() == Phase.SUCCEEDED
                        && status.inspection() != null
                        && lastRun.dataHash().equals(Hashes.data(spec))
                ? List.of(new SourceFacts(
                        lastRun.rowsWritten(),
                        status.inspection().sources().get(0).bytes(),
                        null,
                        null))
                : List.of();
    }
}
