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
import io.dbload.planner.FallbackAnnotation;
import io.dbload.planner.Hold;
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
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes one step of a run at a time. Status records each intent before a pod is made for it, and every write of status
 * brings the next call, so the operator can be killed between any two of its writes.
 *
 * <p>It sees every change of a resource, since annotations do not change the generation; and its deletion, which frees
 * its turn.
 */
@ControllerConfiguration(name = "dbload", generationAwareEventProcessing = false, triggerReconcilerOnAllEvents = true)
@GradualRetry(maxAttempts = -1, maxInterval = 60_000)
final class DbLoadReconciler implements Reconciler<DbLoad> {
    /** How often to look at a pod that has not started: some causes show only in its events. */
    private static final Duration POLL = Duration.ofSeconds(5);

    /** A timer does not notice that the clock was set, or the machine was asleep. */
    private static final Duration LONGEST_SLEEP = Duration.ofMinutes(10);

    private final KubernetesClient client;
    private final Settings settings;
    private final Metrics metrics;
    private final Clock clock;
    private final Site site;
    private final Pods pods;
    private final Events events;

    /** The version of each load that its dependents were last told of. */
    private final Map<String, String> told = new ConcurrentHashMap<>();

    /** The version of each load that was last written over, until the cache has the next. */
    private final Map<String, String> outdated = new ConcurrentHashMap<>();

    @SuppressWarnings("NullAway.Init") // by the framework, before any reconciliation
    private Gate gate;

    DbLoadReconciler(KubernetesClient client, Settings settings, Metrics metrics, Clock clock) {
        this.client = client;
        this.settings = settings;
        this.metrics = metrics;
        this.clock = clock;
        this.site = new ClusterSite(client, settings);
        this.pods = new Pods(client, settings);
        this.events = new Events(client, clock);
    }

    @Override
    public List<EventSource<?, DbLoad>> prepareEventSources(EventSourceContext<DbLoad> context) {
        gate = new Gate(settings.maxConcurrentLoads(), context.getPrimaryCache());
        metrics.watch(context.getPrimaryCache()::list, gate.turns());
        return List.of(
                gate.alarms(),
                new InformerEventSource<>(
                        InformerEventSourceConfiguration.from(Pod.class, DbLoad.class)
                                .withLabelSelector(Names.OWNED_PODS)
                                .withNamespacesInheritedFromController()
                                .withItemStore(Caches.pods())
                                .build(),
                        context));
    }

    @Override
    public UpdateControl<DbLoad> reconcile(DbLoad load, Context<DbLoad> context) {
        metrics.lead();
        if (context.isPrimaryResourceDeleted() || load.isMarkedForDeletion()) {
            // Its pods go with it, by their owner reference.
            told.remove(Events.nameOf(load));
            outdated.remove(Events.nameOf(load));
            gate.leave(load);
            gate.changed(load);
            return UpdateControl.noUpdate();
        }
        if (load.getMetadata().getResourceVersion().equals(outdated.get(Events.nameOf(load)))) {
            // News of a pod has overtaken that of our own write. Acting on it would only meet conflicts.
            return UpdateControl.<DbLoad>noUpdate().rescheduleAfter(POLL);
        }
        outdated.remove(Events.nameOf(load));
        if (!load.getMetadata()
                .getResourceVersion()
                .equals(told.put(Events.nameOf(load), load.getMetadata().getResourceVersion()))) {
            gate.changed(load);
        }
        try {
            Instant now = clock.instant();

            return step(load, context.getSecondaryResources(Pod.class), now)
                    .min(Comparator.naturalOrder())
                    .map(next -> UpdateControl.<DbLoad>noUpdate()
                            .rescheduleAfter(Math.max(
                                    1,
                                    Math.min(
                                            LONGEST_SLEEP.toMillis(),
                                            Duration.between(now, next).toMillis() + 1))))
                    .orElseGet(UpdateControl::noUpdate);
        } catch (KubernetesClientException e) {
            if (e.getCode() == HttpURLConnection.HTTP_CONFLICT || e.getCode() == HttpURLConnection.HTTP_NOT_FOUND) {
                // The cache was behind, and will soon call again with what it missed.
                return UpdateControl.<DbLoad>noUpdate().rescheduleAfter(POLL);
            }
            throw e;
        } catch (RuntimeException e) {
            gate.leave(load);
            events.cannotReconcile(load, e);
            throw e;
        }
    }

    /** Returns when to look again, if no change of resource or pod will say so. */
    private Stream<Instant> step(DbLoad load, Set<Pod> known, Instant now) {
        Lifecycle lifecycle = new Lifecycle(load, site, now);
        if (load.getSpec() == null) {
            write(load, lifecycle.refuse("This release of the operator cannot read the spec. Its log says why."));
            pods.endOthers(load, known, now);
            gate.leave(load);
            return Stream.empty();
        }
        if (load.annotation(DbLoad.FALLBACK_ANNOTATION).isPresent()
                && FallbackAnnotation.targetsOf(load).isEmpty()) {
            annotateFallback(load, null);
            return Stream.empty();
        }
        DbLoadStatus status = load.getStatus();
        if (write(load, lifecycle.follow())) {
            return Stream.empty();
        }
        boolean earlierPodRuns = pods.endOthers(load, known, now);
        Stream<Instant> expiry = pods.expire(load, known, now).stream();
        if (status.underWay()) {
            return Stream.concat(expiry, advance(load, lifecycle, known, earlierPodRuns, now));
        }
        gate.leave(load);
        // A tick that is past is one that a refused or suspended load has missed.
        return Stream.concat(
                expiry,
                Stream.ofNullable(status.schedule())
                        .map(schedule -> Instant.parse(schedule.nextTick()))
                        .filter(now::isBefore));
    }

    private Stream<Instant> advance(
            DbLoad load, Lifecycle lifecycle, Set<Pod> known, boolean earlierPodRuns, Instant now) {
        Run run = requireNonNull(load.getStatus().run());
        Optional<PodState> observed = run.podCreated() ? Optional.of(pods.observe(load, known, now)) : Optional.empty();
        Optional<Instant> deadline = lifecycle.deadline();
        if (observed.orElse(null) instanceof PodState.Ended ended) {
            end(load, lifecycle, ended.report());
            return Stream.empty();
        }
        if (deadline.filter(now::isAfter).isPresent()) {
            end(load, lifecycle, lifecycle.timedOut());
            return Stream.empty();
        }
        if (observed.isEmpty()) {
            return Stream.concat(deadline.stream(), launch(load, lifecycle, earlierPodRuns, now).stream());
        }
        gate.keep(load);
        // No event will come from a deleted pod whose node is cut off.
        Stream<Instant> cutOff = known.stream().filter(Pod::isMarkedForDeletion).map(pod -> now.plus(POLL));
        return Stream.of(deadline.stream(), cutOff, track(load, lifecycle, observed.get(), now).stream())
                .flatMap(times -> times);
    }

    private Optional<Instant> launch(DbLoad load, Lifecycle lifecycle, boolean earlierPodRuns, Instant now) {
        Instant due = Instant.parse(requireNonNull(load.getStatus().run()).podDueAt());
        if (now.isBefore(due)) {
            gate.leave(load);
            return Optional.of(due);
        }
        Optional<String> refusal = settings.refusal(load);
        if (refusal.isPresent()) {
            end(load, lifecycle, Report.Failed.of(ErrorCode.INVALID_SPEC, refusal.get()));
            return Optional.empty();
        }
        if (earlierPodRuns) {
            write(load, lifecycle.podWaiting("Stopping", "Waiting for the pod of an earlier attempt to end."));
            return Optional.of(now.plus(POLL));
        }
        Optional<Hold> hold = gate.hold(load, now);
        if (hold.isPresent()) {
            write(load, lifecycle.held(hold.get()));
            // The loads that it waits for may be waiting for others, of whose edits it is not told.
            return hold.get().reason().equals(Hold.QUEUED)
                    ? Optional.empty()
                    : Optional.of(now.plus(POLL.multipliedBy(6)));
        }
        Optional<PodState> obstacle = pods.create(load);
        if (obstacle.isEmpty()) {
            write(load, lifecycle.podCreated(Names.pod(load)));
        }
        return obstacle.flatMap(state -> track(load, lifecycle, state, now));
    }

    private Optional<Instant> track(DbLoad load, Lifecycle lifecycle, PodState state, Instant now) {
        if (state instanceof PodState.Working working) {
            write(load, lifecycle.podRunning(working.progress()));
        } else if (state instanceof PodState.Waiting waiting) {
            Duration allowed = load.getSpec().startTimeoutOrDefault();
            Instant limit = Instant.parse(requireNonNull(load.getStatus().run()).podDueAt())
                    .plus(allowed);
            if (now.isBefore(limit) || Hold.isHeld(load.getStatus())) {
                write(load, lifecycle.podWaiting(waiting.reason(), waiting.message()));
                return Optional.of(now.plus(POLL));
            }
            end(
                    load,
                    lifecycle,
                    Report.Failed.of(
                            ErrorCode.START_TIMEOUT,
                            "The pod did not start within %s (%s): %s"
                                    .formatted(Formats.duration(allowed), waiting.reason(), waiting.message())));
        }
        return Optional.empty();
    }

    private void end(DbLoad load, Lifecycle lifecycle, Report report) {
        Lifecycle.Next next = lifecycle.ended(report);
        DbLoad current = load;
        if (next.fallback() != null) {
            current = annotateFallback(load, next.fallback());
            events.fellBack(current, next.status());
        }
        write(current, next.status());
        metrics.ended(load, report, next);
        if (!next.status().underWay()) {
            // Its next run may be due at once, and is to queue like any other.
            gate.leave(load);
        }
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
        // The server takes nothing but the status from it.
        DbLoad updated = new DbLoad();
        updated.setMetadata(new io.fabric8.kubernetes.api.model.ObjectMetaBuilder()
                .withNamespace(load.getMetadata().getNamespace())
                .withName(load.getMetadata().getName())
                .withResourceVersion(load.getMetadata().getResourceVersion())
                .build());
        updated.setStatus(status);
        String version = load.getMetadata().getResourceVersion();
        if (!client.resource(updated)
                .updateStatus()
                .getMetadata()
                .getResourceVersion()
                .equals(version)) {
            outdated.put(Events.nameOf(load), version);
        }
        return true;
    }
}
