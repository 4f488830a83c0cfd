package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.planner.Hashes;
import io.dbload.planner.Hold;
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

/** Tells of a run's turning points, in Kubernetes events and in the log. */
final class Events {
    private static final Logger LOG = LoggerFactory.getLogger(Events.class);
    private static final String NORMAL = "Normal";
    private static final String WARNING = "Warning";

    private static final String SUSPICIOUS = "RunWarning";
    private static final Set<String> EXPECTED_WAITS = Set.of(Hold.QUEUED, Hold.WAITING_FOR_DEPENDENCY, "Stopping");

    private final KubernetesClient client;
    private final Clock clock;

    Events(KubernetesClient client, Clock clock) {
        this.client = client;
        this.clock = clock;
    }

    static String nameOf(DbLoad load) {
        return load.getMetadata().getNamespace() + "/" + load.getMetadata().getName();
    }

    /** Tells what is new in the status that is about to be written. */
    void announce(DbLoad load, DbLoadStatus next) {
        DbLoadStatus before = load.getStatus();
        Run run = next.run();
        Condition ready = next.ready().orElseThrow();
        Run runBefore = run != null && before.run() != null && before.run().id().equals(run.id()) ? before.run() : null;
        if (run != null && next.plan() != null && !run.dryRun() && (runBefore == null || before.plan() == null)) {
            emit(load, run, NORMAL, "Planned", String.join(" ", next.plan().reasons()));
        }
        if (run != null && run.podCreated() && (runBefore == null || !runBefore.podCreated())) {
            emit(load, run, NORMAL, "PodCreated", "Created the pod " + run.pod() + ".");
        }
        if (run != null) {
            run.warningsSince(runBefore).forEach(warning -> emit(load, run, WARNING, SUSPICIOUS, warning));
        }
        boolean moved = before.phase() != next.phase()
                || !before.ready().orElseThrow().reason().equals(ready.reason())
                || (run != null && (runBefore == null || run.retries() != runBefore.retries()));
        if (moved && next.phase() == Phase.RETRYING) {
            emit(load, run, WARNING, "Retrying", ready.reason() + ": " + ready.message());
        } else if (moved && !ready.reason().equals(PodState.STARTING)) {
            boolean trouble = next.phase() == Phase.FAILED
                    || (next.phase() == Phase.PENDING && !EXPECTED_WAITS.contains(ready.reason()));
            emit(load, run, trouble ? WARNING : NORMAL, ready.reason(), ready.message());
        }
    }

    void cannotReconcile(DbLoad load, RuntimeException failure) {
        emit(load, null, WARNING, "ReconcileError", "The operator fails on this load, and keeps trying: " + failure);
    }

    void fellBack(DbLoad load, DbLoadStatus next) {
        Run run = requireNonNull(next.run());
        String message = "Falling back to jdbc for attempt " + run.attempt() + ". "
                + requireNonNull(run.error()).message();
        emit(load, run, WARNING, "Fallback", message);
    }

    /** An event is named for its step, so a step that is taken again after a restart tells of it once. */
    private void emit(DbLoad load, @Nullable Run run, String type, String reason, String message) {
        String step = Hashes.of(List.of(
                        load.getMetadata().getUid(),
                        load.getMetadata().getGeneration(),
                        run == null ? "" : List.of(run.id(), run.attempt(), run.retries()),
                        // One step may bring several warnings.
                        reason.equals(SUSPICIOUS) ? message : reason))
                .substring(0, 16);
        String now = clock.instant().truncatedTo(ChronoUnit.SECONDS).toString();
        try {
            client.resource(new EventBuilder()
                            .withNewMetadata()
                            .withNamespace(load.getMetadata().getNamespace())
                            .withName(Names.shorten(load.getMetadata().getName(), 200) + "." + step)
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
                            .build())
                    .create();
            LOG.info("{}: {}: {}", nameOf(load), reason, message);
        } catch (KubernetesClientException e) {
            // A load must not stop for want of an event.
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT) {
                LOG.warn("{}: could not record the event {}: {}", nameOf(load), reason, e.getMessage());
            }
        }
    }
}
