package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.DbLoadStatusBuilder;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Run;
import io.dbload.api.status.RunBuilder;
import io.dbload.api.status.StreamStatus;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The state machine of a DbLoad. Each transition returns the status that follows from the resource's current one, and
 * leaves the resource unchanged. The operator and the command line both use this class, so they retry and fall back in
 * the same way.
 *
 * <p>A run that has not ended waits for one pod: the inspector while there is no plan, and then a driver.
 */
public final class Lifecycle {
    private final DbLoad load;
    private final DbLoadStatus status;
    private final Instant now;
    private final StatusFactory statusFactory;
    private final Site site;

    public Lifecycle(DbLoad load, Site site, Instant now) {
        this.load = load;
        this.status = load.getStatus();
        this.now = now.truncatedTo(ChronoUnit.MILLIS);
        this.statusFactory = new StatusFactory(load, this.now);
        this.site = site;
    }

    /**
     * The next status, and an annotation that must be written to the resource before that status is.
     *
     * @param fallback the new value of {@code dbload.io/fallback}, or null to leave the annotation as it is
     */
    public record Next(DbLoadStatus status, @Nullable String fallback) {}

    /** Takes note of the load's annotations, and starts a run if they, the spec or the schedule require one. */
    public DbLoadStatus follow() {
        DbLoad requested = withStatus(
                statusFactory.edit().backfill(Backfills.reconcile(load, now)).build());
        DbLoad retried = withStatus(new RetryRequests(requested, now).reconcile());
        return new RunScheduler(retried, site, now).reconcile();
    }

    /** Fails a load whose spec cannot be run at all. Its ticks and run tokens stay pending until the spec is fixed. */
    public DbLoadStatus refuse(String problem) {
        return new RunScheduler(load, site, now).refuse(problem);
    }

    /**
     * Records that a pod was created. The timeouts count from this moment, however long the run has waited: the start
     * timeout for every pod, and the run's timeout for its first pod.
     */
    public DbLoadStatus podCreated(String pod) {
        RunBuilder run = statusFactory.editRun();
        if (run.pod() == null) {
            run.startedAt(now.toString());
        }
        DbLoadStatusBuilder next = statusFactory
                .edit()
                .run(run.pod(pod).podCreated(true).podDueAt(now.toString()).build());
        return isWaitingForFiles()
                ? statusFactory.waitingForFiles(next)
                : statusFactory.withPhase(Phase.PENDING, "Starting", "Waiting for the pod " + pod + " to start.", next);
    }

    /** Records why the run's pod may not be created yet. */
    public DbLoadStatus held(Hold hold) {
        return statusFactory.withPhase(
                Phase.PENDING, hold.reason(), hold.message(), hold.stalled(), statusFactory.edit());
    }

    /** Records why the run's pod has not started. */
    public DbLoadStatus podWaiting(String reason, String message) {
        RunBuilder run =
                Hold.isHeld(status) ? statusFactory.editRun().podDueAt(now.toString()) : statusFactory.editRun();
        DbLoadStatusBuilder next = statusFactory.edit().run(run.build());
        return isWaitingForFiles() && reason.equals("Starting")
                ? statusFactory.waitingForFiles(next)
                : statusFactory.withPhase(Phase.PENDING, reason, message, next);
    }

    /** Records that the run's pod is running, and the progress that it has reported. */
    public DbLoadStatus podRunning(Optional<Report.Progress> progress) {
        if (isWaitingForFiles()) {
            return statusFactory.waitingForFiles(statusFactory.edit());
        }
        Plan plan = status.plan();
        if (plan == null) {
            return statusFactory.withPhase(
                    Phase.INSPECTING,
                    "Inspecting",
                    "Measuring the source and checking the target.",
                    statusFactory.edit());
        }
        Optional<Report.Batches> batches = progress.map(Report.Progress::batches);
        if (batches.isPresent()) {
            return streaming(progress.orElseThrow(), batches.get());
        }
        RunBuilder run = statusFactory.editRun();
        progress.filter(latest ->
                        latest.rowsWritten() != run.rowsWritten() || !Objects.equals(latest.tables(), run.tables()))
                .ifPresent(latest -> run.rowsWritten(latest.rowsWritten())
                        .rowsPerSecond(latest.rowsPerSecond())
                        .tables(latest.tables())
                        .progress(latest.percentOf(plan) + "%")
                        .duration(statusFactory.elapsed(run)));
        String message = "Attempt %d is loading about %s into %s."
                .formatted(
                        run.attempt(),
                        count(plan.estimatedRows(), "row"),
                        plan.targets().stream()
                                .map(target ->
                                        target.name() + " by " + target.method().keyword())
                                .collect(joining(", ")));
        return statusFactory.withPhase(
                Phase.RUNNING, "Running", message, statusFactory.edit().run(run.build()));
    }

    /** Returns when the run times out, or empty if the spec has no timeout or the run has not had a pod yet. */
    public Optional<Instant> deadline() {
        Run run = requireNonNull(status.run());
        return Optional.ofNullable(run.pod() == null ? null : load.getSpec().timeout())
                .map(timeout -> Instant.parse(run.startedAt()).plus(Formats.duration(timeout)));
    }

    /** Returns the report that ends a run whose {@link #deadline} has passed. */
    public Report.Failed timedOut() {
        return Report.Failed.of(
                ErrorCode.TIMED_OUT,
                "The run took longer than its timeout of " + load.getSpec().timeout() + ", and was stopped.");
    }

    /** Applies the report of a pod that has ended or is considered lost. */
    public Next ended(Report report) {
        return new ReportHandler(load, site, now).apply(report);
    }

    /** Records what a pod has found out about the load's replication slot while no driver is running. */
    public DbLoadStatus slotMeasured(Optional<StreamStatus> measured) {
        StreamStatus known = requireNonNullElse(status.stream(), StreamStatus.UNKNOWN);
        return statusFactory.edit().stream(new StreamStatus(
                        known.upToDateAt(),
                        measured.map(StreamStatus::slot).orElse(known.slot()),
                        measured.orElse(known).retainedWalBytes(),
                        now.toString()))
                .build();
    }

    /** The status does not show each check for files, because it would change several times a minute. */
    private boolean isWaitingForFiles() {
        Run run = requireNonNull(status.run());
        return run.error() != null && run.error().code() == ErrorCode.FILES_NOT_READY;
    }

    private DbLoad withStatus(DbLoadStatus next) {
        DbLoad copy = new DbLoad();
        copy.setMetadata(load.getMetadata());
        copy.setSpec(load.getSpec());
        copy.setStatus(next);
        return copy;
    }

    /** A published batch ends a series of failures, and counts as the success of the run's token. */
    private DbLoadStatus streaming(Report.Progress progress, Report.Batches batches) {
        RunBuilder run = statusFactory
                .editRun()
                .rowsWritten(progress.rowsWritten())
                .rowsRejected(batches.rowsRejected())
                .rowsPerSecond(progress.rowsPerSecond())
                .warnings(batches.warnings().isEmpty() ? null : batches.warnings())
                .tables(null)
                .progress(null)
                .duration(null)
                .firstInspector(statusFactory.editRun().build().inspectorNumber())
                .retries(0)
                .error(null);
        DbLoadStatusBuilder next = statusFactory.edit().run(run.build()).stream(newest(batches.stream()));
        if (!batches.caughtUp()) {
            return statusFactory.withPhase(
                    Phase.RUNNING, DbLoadStatus.CATCHING_UP, "Publishing the source's backlog in batches.", next);
        }
        return statusFactory.withPhase(
                Phase.RUNNING,
                DbLoadStatus.CAUGHT_UP,
                "The targets have caught up, and get what is new every "
                        + Formats.duration(
                                requireNonNull(load.getSpec().continuous()).intervalOrDefault()) + ".",
                next.lastSucceededAt(batches.stream().upToDateAt())
                        .lastHandledRun(run.token() == null ? status.lastHandledRun() : run.token()));
    }

    /** While a batch takes long, the slot is measured apart from it, and the driver's last report must not undo that. */
    private StreamStatus newest(StreamStatus reported) {
        StreamStatus known = status.stream();
        boolean knowsBetter = known != null
                && known.measuredAt() != null
                && (reported.measuredAt() == null
                        || Instant.parse(known.measuredAt()).isAfter(Instant.parse(reported.measuredAt())));
        return knowsBetter ? requireNonNull(known).withUpToDateAt(reported.upToDateAt()) : reported;
    }
}
