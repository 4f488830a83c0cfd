package io.dbload.operator;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.RetryStatus;
import io.dbload.api.status.Run;
import io.dbload.api.status.TickRange;
import io.dbload.planner.FileWait;
import io.dbload.planner.Hashes;
import io.dbload.planner.Hold;
import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Records the transitions of a run as Kubernetes events and in the log. */
final class EventRecorder {
    private static final Logger LOG = LoggerFactory.getLogger(EventRecorder.class);
    private static final String NORMAL = "Normal";
    private static final String WARNING = "Warning";

    private static final Set<String> EXPECTED_WAIT_REASONS =
            Set.of(Hold.QUEUED, Hold.WAITING_FOR_DEPENDENCY, FileWait.REASON, "Stopping");

    private final KubernetesClient client;
    private final Clock clock;
    private final EventSender sender = new EventSender();

    EventRecorder(KubernetesClient client, Clock clock) {
        this.client = client;
        this.clock = clock;
    }

    /** Records an event for each change in the status that is about to be written. */
    void recordStatusChange(DbLoad load, DbLoadStatus next) {
        DbLoadStatus before = load.getStatus();
        Run run = next.run();
        Condition ready = next.ready().orElseThrow();
        Run runBefore = run != null && run.continues(before.run()) ? before.run() : null;
        recordRequests(load, next);
        if (run != null && next.plan() != null && !run.dryRun() && (runBefore == null || before.plan() == null)) {
            emit(
                    load,
                    step(run),
                    NORMAL,
                    "Planned",
                    String.join(" ", next.plan().reasons()));
        }
        if (run != null
                && run.podCreated()
                && (runBefore == null || !runBefore.podCreated())
                && run.waitingSince() == null) {
            emit(load, step(run), NORMAL, "PodCreated", "Created the pod " + run.pod() + ".");
        }
        if (run != null) {
            run.warningsSince(runBefore)
                    .forEach(warning -> emit(load, List.of(step(run), warning), WARNING, "RunWarning", warning));
        }
        boolean transitioned = before.phase() != next.phase()
                || !before.ready().orElseThrow().reason().equals(ready.reason())
                || (run != null && (runBefore == null || run.retries() != runBefore.retries()));
        if (transitioned && next.phase() == Phase.RETRYING) {
            emit(load, step(run), WARNING, "Retrying", ready.reason() + ": " + ready.message());
        } else if (transitioned && !ready.reason().equals(PodState.STARTING)) {
            boolean isWarning = next.phase() == Phase.FAILED
                    || (next.phase() == Phase.PENDING && !EXPECTED_WAIT_REASONS.contains(ready.reason()));
            emit(load, step(run), isWarning ? WARNING : NORMAL, ready.reason(), ready.message());
        }
    }

    /** Records the answers to the retry and backfill annotations, and the ticks that a catch-up has passed over. */
    private void recordRequests(DbLoad load, DbLoadStatus next) {
        DbLoadStatus before = load.getStatus();
        RetryStatus retry = next.retry();
        if (retry != null && !retry.equals(before.retry())) {
            emit(load, retry.request(), NORMAL, retry.accepted() ? "RetryAccepted" : "NothingToRetry", retry.message());
        }
        BackfillStatus backfill = next.backfill();
        BackfillStatus earlier = before.backfill();
        if (backfill != null
                && (earlier == null
                        || earlier.state() != backfill.state()
                        || !earlier.request().equals(backfill.request()))) {
            emit(
                    load,
                    List.of(backfill, step(next.run())),
                    backfill.stopped() || backfill.state() == BackfillStatus.State.REFUSED ? WARNING : NORMAL,
                    "Backfill" + backfill.state().label(),
                    backfill.message());
        }
        if (next.schedule() != null) {
            for (TickRange missed : next.schedule().missedSince(before.schedule())) {
                emit(
                        load,
                        missed,
                        WARNING,
                        "TicksMissed",
                        "The data of %s was passed over. To load it, run: kubectl dbload backfill %s -n %s --from %s --to %s"
                                .formatted(
                                        Formats.count(missed.count(), "tick"),
                                        load.getMetadata().getName(),
                                        load.getMetadata().getNamespace(),
                                        missed.from(),
                                        missed.to()));
            }
        }
    }

    void recordReconcileError(DbLoad load, RuntimeException failure) {
        emit(load, "", WARNING, "ReconcileError", "The operator fails on this load, and keeps trying: " + failure);
    }

    /** It is logged in any case, because a namespace that is being deleted takes no event. */
    void recordSlotLeft(DbLoad load, String message) {
        LOG.error("{}: {}", ResourceNames.qualifiedName(load), message);
        emit(load, "", WARNING, "SlotLeftBehind", message);
    }

    void recordFallback(DbLoad load, DbLoadStatus next) {
        Run run = requireNonNull(next.run());
        String message = "Falling back to jdbc for attempt " + run.attempt() + ". "
                + requireNonNull(run.error()).message();
        emit(load, step(run), WARNING, "Fallback", message);
    }

    private static Object step(@Nullable Run run) {
        return run == null ? "" : List.of(run.id(), run.attempt(), run.retries(), requireNonNullElse(run.resumes(), 0));
    }

    /** The event's name is derived from its step, so a step that is repeated after a restart is recorded only once. */
    private void emit(DbLoad load, Object step, String type, String reason, String message) {
        String stepHash = Hashes.of(
                        List.of(load.getMetadata().getUid(), load.getMetadata().getGeneration(), step, reason))
                .substring(0, 16);
        String now = clock.instant().truncatedTo(ChronoUnit.SECONDS).toString();
        Event event = new EventBuilder()
                .withNewMetadata()
                .withNamespace(load.getMetadata().getNamespace())
                .withName(ResourceNames.truncate(load.getMetadata().getName(), 200) + "." + stepHash)
                .endMetadata()
                .withNewInvolvedObject()
                .withApiVersion(load.getApiVersion())
                .withKind(load.getKind())
                .withNamespace(load.getMetadata().getNamespace())
                .withName(load.getMetadata().getName())
                .withUid(load.getMetadata().getUid())
                .endInvolvedObject()
                .withNewSource("dbload", null)
                .withType(type)
                .withReason(reason)
                .withMessage(message)
                .withCount(1)
                .withFirstTimestamp(now)
                .withLastTimestamp(now)
                .build();
        String name = ResourceNames.qualifiedName(load);
        sender.send(() -> create(name, event));
    }

    private void create(String load, Event event) {
        try {
            client.resource(event).create();
            LOG.info("{}: {}: {}", load, event.getReason(), event.getMessage());
        } catch (KubernetesClientException e) {
            // A load must not stop because an event could not be recorded.
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT) {
                LOG.warn("{}: could not record the event {}: {}", load, event.getReason(), e.getMessage());
            }
        }
    }
}
