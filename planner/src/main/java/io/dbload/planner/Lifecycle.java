package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.ScheduleSpec;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Lessons;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.RunError;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetResult;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The steps of a run, each as the status that follows from the one that a resource has. The operator and the command
 * line both go through them, and so retry and fall back alike.
 *
 * <p>A run that has not ended waits for one pod: the inspector while there is no plan, and then a driver.
 */
public final class Lifecycle {
    private final DbLoad load;
    private final DbLoadStatus status;
    private final Site site;
    private final Instant now;
    private final Statuses statuses;

    public Lifecycle(DbLoad load, Site site, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.site = site;
        this.now = now.truncatedTo(ChronoUnit.MILLIS);
        this.statuses = new Statuses(load, this.now);
    }

    /**
     * A status, and an annotation that must be on the resource before that status is.
     *
     * @param fallback the new value of {@code dbload.io/fallback}, if any
     */
    public record Next(DbLoadStatus status, @Nullable String fallback) {}

    /** Begins a run if the spec, the run token or the schedule calls for one. */
    public DbLoadStatus follow() {
        DbLoadSpec spec = load.getSpec();
        boolean edited = Triggers.edited(load);
        Optional<String> problem = edited ? Ticks.problem(spec, now) : Optional.empty();
        if (problem.isPresent()) {
            return refuse(problem.get());
        }
        Optional<Triggers.Cause> cause = Triggers.due(load, now);
        Run last = status.run();
        boolean midRun = last != null
                && last.outcome() == null
                && !(edited && !last.workHash().equals(Hashes.work(spec)));
        DbLoadStatusBuilder next = statuses.edit().schedule(schedule());
        if (last != null && last.outcome() == null && !midRun) {
            next = abandon(next);
        }
        if (spec.suspendOrDefault() && !(midRun && requireNonNull(last).podCreated())) {

            return statuses.in(Phase.SUSPENDED, "Suspended", "No pod starts while suspend is true.", next);
        }
        if (cause.isPresent()) {
            return begin(cause.get(), next);
        }
        if (!edited) {
            return status;
        }
        if (midRun) {
            Condition ready = status.ready().orElseThrow();
            return status.phase() == Phase.SUSPENDED
                    ? statuses.in(
                            Phase.PENDING,
                            "Starting",
                            "Going on with the run.",
                            next.run(statuses.editRun()
                                    .startedAt(now.toString())
                                    .podDueAt(now.toString())
                                    .build()))
                    : statuses.in(
                            requireNonNull(status.phase()),
                            ready.reason(),
                            ready.message(),
                            status.condition(Condition.STALLED).isPresent(),
                            next);
        }
        if (last != null
                && last.outcome() != null
                && last.outcome() != Phase.FAILED
                && last.dryRun() == spec.dryRunOrDefault()) {
            return statuses.after(last, next);
        }
        return statuses.in(
                Phase.SCHEDULED,
                "Scheduled",
                "The first run is due at " + requireNonNull(next.schedule()).nextTick() + ".",
                next.run(null).plan(null).inspection(null));
    }

    /** For a spec that cannot be run at all. Its ticks and tokens wait for it to be corrected. */
    public DbLoadStatus refuse(String problem) {
        DbLoadStatusBuilder next =
                status.run() != null && status.run().outcome() == null ? abandon(statuses.edit()) : statuses.edit();
        return statuses.in(Phase.FAILED, Triggers.REFUSED, problem, next);
    }

    /** The timeouts count from here, however long the run has waited. */
    public DbLoadStatus podCreated(String pod) {
        RunBuilder run = statuses.editRun();
        if (run.pod() == null) {
            run.startedAt(now.toString());
        }
        return statuses.in(
                Phase.PENDING,
                "Starting",
                "Waiting for the pod " + pod + " to start.",
                statuses.edit()
                        .run(run.pod(pod)
                                .podCreated(true)
                                .podDueAt(now.toString())
                                .build()));
    }

    /** The pod may not be created yet. */
    public DbLoadStatus held(Hold hold) {
        return statuses.in(Phase.PENDING, hold.reason(), hold.message(), hold.stalled(), statuses.edit());
    }

    /** The pod has not started. */
    public DbLoadStatus waiting(String reason, String message) {
        RunBuilder run = Hold.isOn(status) ? statuses.editRun().podDueAt(now.toString()) : statuses.editRun();
        return statuses.in(Phase.PENDING, reason, message, statuses.edit().run(run.build()));
    }

    public DbLoadStatus working(Optional<Report.Progress> progress) {
        Plan plan = status.plan();
        if (plan == null) {
            return statuses.in(
                    Phase.INSPECTING, "Inspecting", "Measuring the source and checking the target.", statuses.edit());
        }
        RunBuilder run = statuses.editRun();
        progress.filter(latest -> latest.rowsWritten() != run.rowsWritten())
                .ifPresent(latest -> run.rowsWritten(latest.rowsWritten())
                        .rowsPerSecond(latest.rowsPerSecond())
                        .progress(latest.percentOf(plan) + "%")
                        .duration(statuses.elapsed(run)));
        String message = "Attempt %d is loading about %s into %s."
                .formatted(
                        run.attempt(),
                        count(plan.estimatedRows(), "row"),
                        plan.targets().stream()
                                .map(target ->
                                        target.name() + " by " + target.method().keyword())
                                .collect(joining(", ")));
        return statuses.in(Phase.RUNNING, "Running", message, statuses.edit().run(run.build()));
    }

    /** When the run is to be given up, once it has had a pod. */
    public Optional<Instant> deadline() {
        Run run = requireNonNull(status.run());
        return Optional.ofNullable(run.pod() == null ? null : load.getSpec().timeout())
                .map(timeout -> Instant.parse(run.startedAt()).plus(Formats.duration(timeout)));
    }

    public Report.Failed timedOut() {
        return Report.Failed.of(
                ErrorCode.TIMED_OUT,
                "The run took longer than its timeout of " + load.getSpec().timeout() + ", and was stopped.");
    }

    /** The pod has ended, or is given up for lost. */
    public Next ended(Report report) {
        RunBuilder run = statuses.editRun().error(null);
        if (report.warnings() != null) {
            run.warnings(Stream.of(run.warnings(), report.warnings())
                    .filter(Objects::nonNull)
                    .flatMap(List::stream)
                    .distinct()
                    .toList());
        }
        if (report instanceof Report.Inspected inspected) {
            DbLoadStatusBuilder next = plan(
                    inspected.inspection(), Fallback.targetsOf(load), run.podDueAt(now.toString()), statuses.edit());
            return new Next(
                    run.dryRun()
                            ? statuses.finish(Phase.PLANNED, "Nothing was written.", run.attempt(0), next)
                            : starting(next),
                    null);
        }
        if (report instanceof Report.Loaded loaded) {
            return new Next(succeeded(loaded, run), null);
        }
        if (report instanceof Report.Skipped skipped) {
            return new Next(
                    statuses.finish(Phase.SKIPPED, skipped.reason(), run.rowsWritten(0), statuses.edit()), null);
        }
        return failed(((Report.Failed) report).error());
    }

    private DbLoadStatusBuilder abandon(DbLoadStatusBuilder next) {
        RunError error =
                new RunError(ErrorCode.SUPERSEDED, "The spec was edited while the run was under way.", null, null);
        // Its token is not handled, so that the next run has it.
        return DbLoadStatusBuilder.builder(statuses.finish(
                        Phase.FAILED,
                        error.message(),
                        statuses.editRun().rowsWritten(0).error(error),
                        next))
                .lastHandledRun(status.lastHandledRun());
    }

    /** The next tick is computed anew only if the schedule has changed, so that one that was missed stays due. */
    private @Nullable ScheduleStatus schedule() {
        ScheduleSpec spec = load.getSpec().schedule();
        ScheduleStatus old = status.schedule();
        if (spec == null || (old != null && old.of().equals(Schedule.describe(spec)))) {
            return spec == null ? null : old;
        }
        Schedule schedule = new Schedule(spec);
        return new ScheduleStatus(
                Schedule.describe(spec),
                schedule.after(now).toString(),
                old == null ? schedule.notAfter(now).toString() : old.loadedUpTo());
    }

    private DbLoadStatus begin(Triggers.Cause cause, DbLoadStatusBuilder next) {
        DbLoadSpec spec = load.getSpec();
        Run last = status.run();
        String token = load.annotation(DbLoad.RUN_ANNOTATION).orElse(null);
        RunBuilder run = RunBuilder.builder()
                .token(token)
                .dataHash(Hashes.data(spec))
                .workHash(Hashes.work(spec))
                .dryRun(spec.dryRunOrDefault())
                .startedAt(now.toString())
                .podDueAt(now.toString());
        if (spec.schedule() != null) {
            Schedule schedule = new Schedule(spec.schedule());
            ScheduleStatus known = requireNonNull(next.schedule());
            boolean again = cause == Triggers.Cause.AMENDMENT && last != null && last.tick() != null;
            Instant tick = again
                    ? Instant.parse(requireNonNull(requireNonNull(last).tick()))
                    : site.tick().orElseGet(() -> schedule.notAfter(now));
            Instant previous = Optional.of(known.loadedUpTo())
                    .map(Instant::parse)
                    .filter(tick::isAfter)
                    .orElseGet(() -> schedule.before(tick));
            run.tick(tick.toString()).previousTick(previous.toString());
            if (!again && !spec.dryRunOrDefault()) {
                next.schedule(new ScheduleStatus(known.of(), schedule.after(now).toString(), known.loadedUpTo()));
            } else if (spec.dryRunOrDefault()
                    && last != null
                    && last.tick() != null
                    && !last.dryRun()
                    && (last.outcome() == null || last.outcome() == Phase.FAILED)) {
                // The tick that a dry run pushes aside is due again after it.
                next.schedule(new ScheduleStatus(known.of(), last.tick(), known.loadedUpTo()));
            }
        }
        // The run before is part of the id, or a token that comes back would name the pods of its first use.
        run.id(Hashes.of(Arrays.asList(
                        load.getMetadata().getUid(), load.generation(), token, last == null ? null : last.id()))
                .substring(0, 12));
        List<SourceFacts> sizes = site.inspectsInAPod() && !spec.dryRunOrDefault() ? knownSizes() : List.of();
        if (!sizes.isEmpty()) {
            // What was known of the target is not kept: no later inspector would ever correct it.
            return starting(plan(new Inspection(sizes, List.of()), Fallback.targetsOf(load), run, next));
        }
        return statuses.in(
                Phase.PENDING,
                "Starting",
                "Starting the inspector.",
                next.inspection(null).plan(null).run(run.build()));
    }

    /** None unless all are known. The last run gives a size only if it loaded its whole source, as it was. */
    private List<SourceFacts> knownSizes() {
        DbLoadSpec spec = load.getSpec();
        if (spec.sources().stream().allMatch(source -> source.estimatedRows() != null)) {
            return spec.sources().stream()
                    .map(source -> new SourceFacts(requireNonNull(source.estimatedRows()), null, null, null))
                    .toList();
        }
        Run last = status.run();
        boolean whole = spec.targets().size() == 1
                && spec.targets().get(0).sql() == null
                && spec.sources().get(0).incremental() == null
                && !spec.skipIfUnchangedOrDefault()
                && !Ticks.usedIn(spec, "");
        return whole
                        && last != null
                        && last.outcome() == Phase.SUCCEEDED
                        && status.inspection() != null
                        && last.dataHash().equals(Hashes.data(spec))
                ? List.of(new SourceFacts(
                        last.rowsWritten(), status.inspection().sources().get(0).bytes(), null, null))
                : List.of();
    }

    private DbLoadStatus starting(DbLoadStatusBuilder next) {
        return statuses.in(
                Phase.PENDING, "Starting", "Starting attempt " + next.run().attempt() + ".", next);
    }

    private DbLoadStatusBuilder plan(
            Inspection inspection, List<String> fallenBack, RunBuilder run, DbLoadStatusBuilder next) {
        List<TargetResult> before = Stream.ofNullable(status.history())
                .flatMap(List::stream)
                .map(PastRun::targets)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(List.of());
        Experience experience = new Experience(fallenBack, Learning.known(load.getSpec(), next.learned()), before);
        return next.inspection(inspection)
                .plan(Recommender.plan(load.getSpec(), inspection, experience, site.loneDriverReason(load)))
                .run(run.attempt(run.attempt() + 1).podCreated(false).build());
    }

    private DbLoadStatus succeeded(Report.Loaded loaded, RunBuilder run) {
        Map<String, String> timings = new TreeMap<>();
        loaded.millis()
                .forEach((step, millis) -> timings.put(step.keyword(), Formats.duration(Duration.ofMillis(millis))));
        Long writeMillis = loaded.millis().get(Report.Step.WRITE);
        run.rowsWritten(loaded.rowsWritten())
                .rowsRejected(loaded.rowsRejected())
                .rowsPerSecond(writeMillis == null ? null : loaded.rowsWritten() * 1000 / Math.max(1, writeMillis))
                .executors(loaded.executors())
                .timings(timings)
                .usage(loaded.usage())
                .sources(loaded.sources().isEmpty() ? null : loaded.sources())
                .targets(loaded.targets());
        String message = loaded.targets().stream()
                .map(target -> "Loaded %s into %s by %s."
                        .formatted(
                                count(target.rowsWritten(), "row"),
                                target.name(),
                                target.method().keyword()))
                .collect(joining(" "));
        if (loaded.rowsRejected() > 0) {
            message += " Set aside " + count(loaded.rowsRejected(), "bad row") + ".";
        }
        Lessons known = Learning.known(load.getSpec(), status.learned());
        Lessons learned =
                status.plan() == null ? known : Learning.afterSuccess(known, load.getSpec(), status.plan(), loaded);
        return statuses.finish(
                Phase.SUCCEEDED,
                message,
                run,
                statuses.edit().learned(learned.equals(Lessons.none(learned.of())) ? null : learned));
    }

    private Next failed(RunError error) {
        DbLoadSpec spec = load.getSpec();
        RunBuilder run = statuses.editRun()
                .rowsWritten(0)
                .rowsPerSecond(null)
                .progress(null)
                .error(error);
        String cause = spec.targets().size() > 1 && error.target() != null
                ? error.target() + ": " + error.message()
                : error.message();
        Inspection inspection = status.inspection();
        DbLoadStatusBuilder next = statuses.edit();
        Optional<Lessons> moreMemory = error.code() == ErrorCode.OUT_OF_MEMORY && status.plan() != null
                ? Learning.afterOutOfMemory(
                        Learning.known(spec, status.learned()),
                        status.plan(),
                        Objects.equals(error.inExecutor(), true),
                        site.mostMemory())
                : Optional.empty();
        moreMemory.ifPresent(next::learned);
        Recovery recovery = Recovery.after(error, spec, status.plan(), run.retries(), moreMemory.isPresent());
        if (recovery instanceof Recovery.FallBack fallBack) {
            List<String> fallenBack = Stream.concat(Fallback.targetsOf(load).stream(), fallBack.targets().stream())
                    .distinct()
                    .toList();
            return new Next(
                    starting(plan(requireNonNull(inspection), fallenBack, run.podDueAt(now.toString()), next)),
                    Fallback.annotation(spec, fallenBack));
        }
        if (recovery instanceof Recovery.Retry retry) {
            run.retries(run.retries() + 1).podDueAt(now.plus(retry.after()).toString());
            String message = "Retry %d of %d follows in %s%s. %s"
                    .formatted(
                            run.retries(),
                            spec.retryOrDefault().limitOrDefault(),
                            Formats.duration(retry.after()),
                            moreMemory.isPresent() ? ", with more memory" : "",
                            cause);
            return new Next(
                    statuses.in(
                            Phase.RETRYING,
                            error.code().label(),
                            message,
                            inspection == null
                                    ? next.run(run.podCreated(false).build())
                                    : plan(inspection, Fallback.targetsOf(load), run, next)),
                    null);
        }
        return new Next(statuses.finish(Phase.FAILED, cause, run, next), null);
    }
}
