package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.RunError;
import io.dbload.api.status.SourceFacts;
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
 * <p>A run that has not finished waits for one pod: the inspector while there is no plan, and then a driver.
 */
public final class Lifecycle {
    private static final int RUNS_KEPT = 10;

    private final DbLoad load;
    private final DbLoadStatus status;
    private final Site site;
    private final Instant now;

    public Lifecycle(DbLoad load, Site site, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.site = site;
        this.now = now.truncatedTo(ChronoUnit.MILLIS);
    }

    /**
     * A status, and an annotation that must be on the resource before that status is.
     *
     * @param fallback the new value of {@code dbload.io/fallback}, if any
     */
    public record Next(DbLoadStatus status, @Nullable String fallback) {}

    /** Begins a run if the spec or the run token calls for one. */
    public DbLoadStatus follow() {
        Run last = status.run();
        if (last == null) {
            return begin();
        }
        boolean newToken = token() != null && !Objects.equals(token(), status.lastHandledRun());
        if (status.finished() && newToken) {
            return begin();
        }
        if (status.observedGeneration() == generation()) {
            return status;
        }
        if (status.finished()
                && status.phase() != Phase.FAILED
                && last.dataHash().equals(Hashes.data(load.getSpec()))) {
            Condition ready = status.ready().orElseThrow();
            return in(requireNonNull(status.phase()), ready.reason(), ready.message(), edit());
        }
        return begin();
    }

    /** The start timeout counts from here, however long the operator was away. */
    public DbLoadStatus podCreated(String pod) {
        return edit().run(editRun()
                        .pod(pod)
                        .podCreated(true)
                        .podDueAt(now.toString())
                        .build())
                .build();
    }

    /** The pod has not started. */
    public DbLoadStatus waiting(String reason, String message) {
        return in(Phase.PENDING, reason, message, edit());
    }

    public DbLoadStatus working(Optional<Report.Progress> progress) {
        Plan plan = status.plan();
        if (plan == null) {
            return in(Phase.INSPECTING, "Inspecting", "Measuring the source and checking the target.", edit());
        }
        RunBuilder run = editRun();
        progress.filter(latest -> latest.rowsWritten() != run.rowsWritten())
                .ifPresent(latest -> run.rowsWritten(latest.rowsWritten())
                        .rowsPerSecond(latest.rowsPerSecond())
                        .duration(elapsed()));
        String message = "Attempt %d is loading about %s into %s."
                .formatted(
                        run.attempt(),
                        count(plan.estimatedRows(), "row"),
                        plan.targets().stream()
                                .map(target ->
                                        target.name() + " by " + target.method().keyword())
                                .collect(joining(", ")));
        return in(Phase.RUNNING, "Running", message, edit().run(run.build()));
    }

    /** The pod has ended, or is given up for lost. */
    public Next ended(Report report) {
        if (report instanceof Report.Inspected inspected) {
            return new Next(
                    nextAttempt(
                            inspected.inspection(),
                            Fallback.targetsOf(load),
                            editRun().error(null)),
                    null);
        }
        if (report instanceof Report.Loaded loaded) {
            return new Next(succeeded(loaded), null);
        }
        if (report instanceof Report.Skipped skipped) {
            return new Next(
                    finish(
                            Phase.SKIPPED,
                            "Skipped",
                            skipped.reason(),
                            editRun().rowsWritten(0).error(null)),
                    null);
        }
        return failed(((Report.Failed) report).error());
    }

    /** Ends a run that was asked only for its plan. */
    public DbLoadStatus planned() {
        return finish(
                Phase.PLANNED, "Planned", "Nothing was written.", editRun().attempt(0));
    }

    private DbLoadStatus begin() {
        Run last = status.run();
        // The run before is part of the id, or a token that comes back would name the pods of its first use.
        String id = Hashes.of(
                Arrays.asList(load.getMetadata().getUid(), generation(), token(), last == null ? null : last.id()));
        RunBuilder run = RunBuilder.builder()
                .id(id.substring(0, 12))
                .token(token())
                .dataHash(Hashes.data(load.getSpec()))
                .startedAt(now.toString())
                .podDueAt(now.toString());
        List<SourceFacts> sizes = knownSizes();
        if (!sizes.isEmpty() && site.inspectsInAPod()) {
            // What was known of the target is not kept: no later inspector would ever correct it.
            return nextAttempt(new Inspection(sizes, List.of()), Fallback.targetsOf(load), run);
        }
        return in(
                Phase.PENDING,
                "Starting",
                "Starting the inspector.",
                edit().inspection(null).plan(null).run(run.build()));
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
                && !spec.skipIfUnchangedOrDefault();
        return whole
                        && last != null
                        && status.phase() == Phase.SUCCEEDED
                        && last.dataHash().equals(Hashes.data(spec))
                ? List.of(new SourceFacts(
                        last.rowsWritten(),
                        requireNonNull(status.inspection()).sources().get(0).bytes(),
                        null,
                        null))
                : List.of();
    }

    private DbLoadStatus nextAttempt(Inspection inspection, List<String> fallenBack, RunBuilder run) {
        DbLoadStatusBuilder next = plan(inspection, fallenBack, run.podDueAt(now.toString()));
        return in(Phase.PENDING, "Starting", "Starting attempt " + run.attempt() + ".", next);
    }

    private DbLoadStatusBuilder plan(Inspection inspection, List<String> fallenBack, RunBuilder run) {
        return edit().inspection(inspection)
                .plan(Recommender.plan(load.getSpec(), inspection, fallenBack, site.loneDriverReason(load)))
                .run(run.attempt(run.attempt() + 1).podCreated(false).build());
    }

    private DbLoadStatus succeeded(Report.Loaded loaded) {
        Map<String, String> timings = new TreeMap<>();
        loaded.millis()
                .forEach((step, millis) -> timings.put(step.keyword(), Formats.duration(Duration.ofMillis(millis))));
        Long writeMillis = loaded.millis().get(Report.Step.WRITE);
        RunBuilder run = editRun()
                .rowsWritten(loaded.rowsWritten())
                .rowsRejected(loaded.rowsRejected())
                .rowsPerSecond(writeMillis == null ? null : loaded.rowsWritten() * 1000 / Math.max(1, writeMillis))
                .executors(loaded.executors())
                .timings(timings)
                .sources(loaded.sources().isEmpty() ? null : loaded.sources())
                .targets(loaded.targets())
                .error(null);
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
        return finish(Phase.SUCCEEDED, "Succeeded", message, run);
    }

    private Next failed(RunError error) {
        RunBuilder run = editRun().rowsWritten(0).rowsPerSecond(null).error(error);
        String cause = load.getSpec().targets().size() > 1 && error.target() != null
                ? error.target() + ": " + error.message()
                : error.message();
        Inspection inspection = status.inspection();
        Recovery recovery = Recovery.after(error, load.getSpec(), status.plan(), run.retries());
        if (recovery instanceof Recovery.FallBack fallBack) {
            List<String> fallenBack = Stream.concat(Fallback.targetsOf(load).stream(), fallBack.targets().stream())
                    .distinct()
                    .toList();
            return new Next(
                    nextAttempt(requireNonNull(inspection), fallenBack, run),
                    Fallback.annotation(load.getSpec(), fallenBack));
        }
        if (recovery instanceof Recovery.Retry retry) {
            run.retries(run.retries() + 1).podDueAt(now.plus(retry.after()).toString());
            String message = "Retry %d of %d follows in %s. %s"
                    .formatted(
                            run.retries(),
                            load.getSpec().retryOrDefault().limitOrDefault(),
                            Formats.duration(retry.after()),
                            cause);
            DbLoadStatusBuilder next = inspection == null
                    ? edit().run(run.podCreated(false).build())
                    : plan(inspection, Fallback.targetsOf(load), run);
            return new Next(in(Phase.RETRYING, error.code().label(), message, next), null);
        }
        return new Next(finish(Phase.FAILED, error.code().label(), cause, run), null);
    }

    private DbLoadStatus finish(Phase phase, String reason, String message, RunBuilder run) {
        String handled = run.token() != null ? run.token() : status.lastHandledRun();
        run.finishedAt(now.toString()).duration(elapsed());
        List<PastRun> history = Stream.concat(
                        Stream.of(PastRun.of(run.build(), phase)),
                        Stream.ofNullable(status.history()).flatMap(List::stream))
                .limit(RUNS_KEPT)
                .toList();
        return in(
                phase,
                reason,
                message,
                edit().lastHandledRun(handled).run(run.build()).history(history));
    }

    private DbLoadStatus in(Phase phase, String reason, String message, DbLoadStatusBuilder next) {
        String second = now.truncatedTo(ChronoUnit.SECONDS).toString();
        return next.phase(phase)
                .observedGeneration(generation())
                .conditions(Conditions.of(status, phase, reason, message, generation(), second))
                .build();
    }

    private String elapsed() {
        return Formats.duration(
                Duration.between(Instant.parse(requireNonNull(status.run()).startedAt()), now));
    }

    private DbLoadStatusBuilder edit() {
        return DbLoadStatusBuilder.builder(status);
    }

    private RunBuilder editRun() {
        return RunBuilder.builder(status.run());
    }

    private long generation() {
        return requireNonNullElse(load.getMetadata().getGeneration(), 1L);
    }

    private @Nullable String token() {
        return load.annotation(DbLoad.RUN_ANNOTATION).orElse(null);
    }
}
