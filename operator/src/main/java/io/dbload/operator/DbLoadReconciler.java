package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Run;
import io.dbload.planner.Fallback;
import io.dbload.planner.Lifecycle;
import io.dbload.planner.Site;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.javaoperatorsdk.operator.api.config.informer.InformerEventSourceConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import io.javaoperatorsdk.operator.processing.retry.GradualRetry;
import java.net.HttpURLConnection;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes one step of a run at a time. Status records each intent before a pod is made for it, and every write of status
 * brings the next call, so the operator can be killed between any two of its writes.
 *
 * <p>It sees every change of a resource, since annotations do not change the generation.
 */
@ControllerConfiguration(name = "dbload", generationAwareEventProcessing = false)
@GradualRetry(maxAttempts = -1, maxInterval = 60_000)
final class DbLoadReconciler implements Reconciler<DbLoad> {
    /** How often to look at a pod that has not started: some causes show only in its events. */
    private static final Duration POLL = Duration.ofSeconds(5);

    private final KubernetesClient client;
    private final Clock clock;
    private final Site site;
    private final Pods pods;
    private final Events events;

    DbLoadReconciler(KubernetesClient client, Settings.JobDefaults defaults, Clock clock) {
        this.client = client;
        this.clock = clock;
        this.site = new ClusterSite(client);
        this.pods = new Pods(client, new PodFactory(defaults));
        this.events = new Events(client, clock);
    }

    @Override
    public List<EventSource<?, DbLoad>> prepareEventSources(EventSourceContext<DbLoad> context) {
        return List.of(new InformerEventSource<>(
                InformerEventSourceConfiguration.from(Pod.class, DbLoad.class)
                        .withLabelSelector(Names.OWNED_PODS)
                        .withNamespacesInheritedFromController()
                        .build(),
                context));
    }

    @Override
    public UpdateControl<DbLoad> reconcile(DbLoad load, Context<DbLoad> context) {
        try {
            return step(load, context.getSecondaryResources(Pod.class))
                    .map(wait -> UpdateControl.<DbLoad>noUpdate().rescheduleAfter(wait))
                    .orElseGet(UpdateControl::noUpdate);
        } catch (KubernetesClientException e) {
            if (e.getCode() == HttpURLConnection.HTTP_CONFLICT) {
                // The cache was behind, and will soon call again with what it missed.
                return UpdateControl.<DbLoad>noUpdate().rescheduleAfter(POLL);
            }
            throw e;
        }
    }

    /** Returns when to look again, if no change of resource or pod will say so. */
    private Optional<Duration> step(DbLoad load, Set<Pod> known) {
        if (load.isMarkedForDeletion()) {
            return Optional.empty();
        }
        if (load.annotation(DbLoad.FALLBACK_ANNOTATION).isPresent()
                && Fallback.targetsOf(load).isEmpty()) {
            annotateFallback(load, null);
            return Optional.empty();
        }
        Instant now = clock.instant();
        Lifecycle lifecycle = new Lifecycle(load, site, now);
        if (write(load, lifecycle.follow())) {
            return Optional.empty();
        }
        boolean earlierPodRuns = pods.endOthers(load, known, now);
        if (load.getStatus().finished()) {
            return Optional.empty();
        }
        Run run = requireNonNull(load.getStatus().run());
        Instant due = Instant.parse(run.podDueAt());
        if (now.isBefore(due)) {
            return Optional.of(Duration.between(now, due));
        }
        if (earlierPodRuns) {
            write(load, lifecycle.waiting("Stopping", "Waiting for the pod of an earlier attempt to end."));
            return Optional.of(POLL);
        }
        Optional<PodState> state = run.podCreated() ? Optional.of(pods.observe(load, known, now)) : pods.create(load);
        if (state.isEmpty()) {
            write(load, lifecycle.podCreated(Names.pod(load)));
            return Optional.empty();
        }
        // No event will come from a deleted pod whose node is cut off.
        return track(load, lifecycle, state.get(), Duration.between(due, now))
                .or(() -> known.stream()
                        .filter(Pod::isMarkedForDeletion)
                        .findAny()
                        .map(pod -> POLL));
    }

    private Optional<Duration> track(DbLoad load, Lifecycle lifecycle, PodState state, Duration waited) {
        if (state instanceof PodState.Working working) {
            write(load, lifecycle.working(working.progress()));
        } else if (state instanceof PodState.Ended ended) {
            advance(load, lifecycle.ended(ended.report()));
        } else if (state instanceof PodState.Waiting waiting) {
            Duration allowed = load.getSpec().startTimeoutOrDefault();
            if (waited.compareTo(allowed) < 0) {
                write(load, lifecycle.waiting(waiting.reason(), waiting.message()));
                return Optional.of(POLL);
            }
            String message = "The pod did not start within %s (%s): %s"
                    .formatted(Formats.duration(allowed), waiting.reason(), waiting.message());
            advance(load, lifecycle.ended(Report.Failed.of(ErrorCode.START_TIMEOUT, message)));
        }
        return Optional.empty();
    }

    private void advance(DbLoad load, Lifecycle.Next next) {
        DbLoad current = load;
        if (next.fallback() != null) {
            current = annotateFallback(load, next.fallback());
            events.fellBack(current, next.status());
        }
        write(current, next.status());
    }

    /** Never touches the spec, which Argo CD and Flux would put back. */
    private DbLoad annotateFallback(DbLoad load, @Nullable String value) {
        ObjectNode patch = JsonNodeFactory.instance.objectNode();
        patch.withObject("/metadata")
                .put("resourceVersion", load.getMetadata().getResourceVersion())
                .withObject("/annotations")
                .put(DbLoad.FALLBACK_ANNOTATION, value);
        return client.resource(load).patch(PatchContext.of(PatchType.JSON_MERGE), patch.toString());
    }

    /** Writes a status that differs, unless the resource has changed since it was read. Returns whether it differed. */
    private boolean write(DbLoad load, DbLoadStatus status) {
        if (status.equals(load.getStatus())) {
            return false;
        }
        events.announce(load, status);
        DbLoad updated = new DbLoad();
        updated.setMetadata(load.getMetadata());
        updated.setSpec(load.getSpec());
        updated.setStatus(status);
        client.resource(updated).updateStatus();
        return true;
    }
}
