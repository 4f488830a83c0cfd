package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Lessons;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.RunError;
import io.dbload.planner.Lifecycle.Next;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Applies the final report of a pod to its run, which then ends or gets another attempt. */
final class ReportHandler {
    /** A retry cannot help with these. */
    private static final Set<ErrorCode> FIXED_IN_THE_SPEC =
            Set.of(ErrorCode.INVALID_SPEC, ErrorCode.SUPERSEDED, ErrorCode.WOULD_DUPLICATE, ErrorCode.POSITION_LOST);

    private final DbLoad load;
    private final DbLoadStatus status;
    private final Site site;
    private final Instant now;
    private final StatusFactory statusFactory;
    private final AttemptPlanner attemptPlanner;

    ReportHandler(DbLoad load, Site site, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.site = site;
        this.now = now;
        this.statusFactory = new StatusFactory(load, now);
        this.attemptPlanner = new AttemptPlanner(load, site, statusFactory);
    }

    Next apply(Report report) {
        Next next = applyToRun(report);
        Run run = requireNonNull(next.status().run());
        return run.outcome() == null
                ? next
                : new Next(
                        DbLoadStatusBuilder.builder(next.status())
                                .backfill(Backfills.afterRun(run, load.getSpec(), status.backfill()))
                                .build(),
                        next.fallback());
    }

    private Next applyToRun(Report report) {
        if (isFromOlderImage(report)) {
            return applyFailure(new RunError(
                    ErrorCode.INVALID_SPEC,
                    "Backfills, changes, continuous, waitFor, before and after need an image of dbload 0.2.0 or later. Build pod.image on that.",
                    null,
                    null));
        }
        RunBuilder run = statusFactory.editRun().error(null).tables(null).waitingSince(null);
        if (report.warnings() != null) {
            run.warnings(Stream.of(run.warnings(), report.warnings())
                    .filter(Objects::nonNull)
                    .flatMap(List::stream)
                    .distinct()
                    .toList());
        }
        if (report instanceof Report.Inspected inspected) {
            DbLoadStatusBuilder next = attemptPlanner.planNextAttempt(
                    inspected.inspection(),
                    FallbackAnnotation.targetsOf(load),
                    run.podDueAt(now.toString()),
                    statusFactory.edit());
            return new Next(
                    run.dryRun()
                            ? statusFactory.finishRun(Phase.PLANNED, "Nothing was written.", run.attempt(0), next)
                            : attemptPlanner.startingStatus(next),
                    null);
        }
        if (report instanceof Report.Loaded loaded) {
            return new Next(applySuccess(loaded, run), null);
        }
        if (report instanceof Report.Skipped skipped) {
            return new Next(
                    statusFactory.finishRun(Phase.SKIPPED, skipped.reason(), run.rowsWritten(0), withStream(skipped)),
                    null);
        }
        RunError error = ((Report.Failed) report).error();
        return report.failed() ? applyFailure(error) : waitForFiles(error);
    }

    /** No pod runs until the next check, which an inspector makes. */
    private Next waitForFiles(RunError missing) {
        Run run = requireNonNull(status.run());
        Instant since = run.waitingSince() == null ? now : Instant.parse(run.waitingSince());
        Optional<Instant> check = new FileWait(load.getSpec().fileWaits(), since)
                .nextCheck(now)
                .filter(time -> !run.dryRun() && !run.belongsToBackfill());
        if (check.isEmpty()) {
            return applyFailure(new RunError(
                    ErrorCode.SOURCE_NOT_FOUND,
                    missing.message()
                            + (run.dryRun() || run.belongsToBackfill()
                                    ? " A " + (run.dryRun() ? "dry run" : "backfill") + " does not wait."
                                    : " The run has waited for " + Formats.duration(Duration.between(since, now))
                                            + ", as long as waitFor.timeout allows."),
                    null,
                    null));
        }
        Run waiting = statusFactory
                .editRunForNewInspector()
                .waitingSince(since.toString())
                .podDueAt(check.get().toString())
                .error(missing)
                .build();
        return new Next(
                statusFactory.waitingForFiles(
                        statusFactory.edit().run(waiting).plan(null).inspection(null)),
                null);
    }

    /** An image of release 0.1.0 ignores the fields that it does not know, and would report success without them. */
    private boolean isFromOlderImage(Report report) {
        DbLoadSpec spec = load.getSpec();
        boolean unversioned = (report instanceof Report.Inspected inspected && inspected.protocol() == null)
                || (report instanceof Report.Skipped skipped && skipped.protocol() == null);
        if (unversioned
                && (spec.changeSource().isPresent()
                        || RunScheduler.needsInspector(
                                spec, requireNonNull(status.run()).belongsToBackfill()))) {
            return true;
        }
        return spec.runsContinuously() && !(report instanceof Report.Inspected || report instanceof Report.Failed);
    }

    private DbLoadStatus applySuccess(Report.Loaded loaded, RunBuilder run) {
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
                                target.tables() == null
                                        ? target.name()
                                        : count(target.tables(), "table") + " (" + target.name() + ")",
                                target.method().keyword()))
                .collect(joining(" "));
        if (loaded.rowsRejected() > 0) {
            message += " Set aside " + count(loaded.rowsRejected(), "bad row") + ".";
        }
        Lessons previousLessons = LessonLearner.validFor(load.getSpec(), status.learned());
        Lessons learned = status.plan() == null
                ? previousLessons
                : LessonLearner.afterSuccess(previousLessons, load.getSpec(), status.plan(), loaded);
        return statusFactory.finishRun(
                Phase.SUCCEEDED,
                message,
                run,
                withStream(loaded).learned(learned.equals(Lessons.none(learned.of())) ? null : learned));
    }

    private DbLoadStatusBuilder withStream(Report report) {
        return statusFactory.edit().stream(report.stream() == null ? status.stream() : report.stream());
    }

    private Next applyFailure(RunError error) {
        DbLoadSpec spec = load.getSpec();
        RunBuilder run = statusFactory
                .editRun()
                .rowsWritten(0)
                .rowsPerSecond(null)
                .progress(null)
                .tables(null)
                .error(error);
        String errorMessage = spec.targets().size() > 1 && error.target() != null
                ? error.target() + ": " + error.message()
                : error.message();
        Inspection inspection = status.inspection();
        DbLoadStatusBuilder next = statusFactory.edit();
        Optional<Lessons> lessonsWithMoreMemory = error.code() == ErrorCode.OUT_OF_MEMORY && status.plan() != null
                ? LessonLearner.afterOutOfMemory(
                        LessonLearner.validFor(spec, status.learned()),
                        status.plan(),
                        Objects.equals(error.inExecutor(), true),
                        site.maxHeapMebibytes())
                : Optional.empty();
        lessonsWithMoreMemory.ifPresent(next::learned);
        Recovery recovery =
                Recovery.afterFailure(error, spec, status.plan(), run.retries(), lessonsWithMoreMemory.isPresent());
        if (recovery instanceof Recovery.FallBack fallBack) {
            List<String> fallbackTargets = Stream.concat(
                            FallbackAnnotation.targetsOf(load).stream(), fallBack.targets().stream())
                    .distinct()
                    .toList();
            return new Next(
                    attemptPlanner.startingStatus(attemptPlanner.planNextAttempt(
                            requireNonNull(inspection), fallbackTargets, run.podDueAt(now.toString()), next)),
                    FallbackAnnotation.encode(spec, fallbackTargets));
        }
        if (recovery instanceof Recovery.Retry retry) {
            run.retries(run.retries() + 1).podDueAt(now.plus(retry.delay()).toString());
            String message = "Retry %d%s follows in %s%s. %s"
                    .formatted(
                            run.retries(),
                            Recovery.retriesForEver(spec)
                                    ? ""
                                    : " of " + spec.retryOrDefault().limitOrDefault(),
                            Formats.duration(retry.delay()),
                            lessonsWithMoreMemory.isPresent() ? ", with more memory" : "",
                            errorMessage);
            return new Next(
                    statusFactory.withPhase(
                            Phase.RETRYING,
                            error.code().label(),
                            message,
                            inspection == null
                                    ? next.run(run.podCreated(false).build())
                                    : attemptPlanner.planNextAttempt(
                                            inspection, FallbackAnnotation.targetsOf(load), run, next)),
                    null);
        }
        List<String> advice = new ArrayList<>();
        if (spec.schedule() != null
                && spec.schedule().runsEveryTick()
                && run.backfill() == null
                && site.inspectsInAPod()) {
            advice.add("Later ticks wait for this one. To give it up, set schedule.catchUp to latest.");
        }
        if (!FIXED_IN_THE_SPEC.contains(error.code())) {
            site.retryAdvice(load, error).ifPresent(advice::add);
        }
        // A server's message may lack its full stop.
        String separator = advice.isEmpty() ? "" : errorMessage.matches("(?s).*[.?!;`]") ? " " : ". ";
        return new Next(
                statusFactory.finishRun(Phase.FAILED, errorMessage + separator + String.join(" ", advice), run, next),
                null);
    }
}
