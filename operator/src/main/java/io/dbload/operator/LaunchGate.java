package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.planner.Dependencies;
import io.dbload.planner.Hold;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.IndexerResourceCache;
import io.javaoperatorsdk.operator.processing.event.source.inbound.SimpleInboundEventSource;
import java.time.Instant;
import java.util.Optional;

/**
 * Holds back the pod of a load that waits for its dependencies or for a concurrency permit, and triggers a
 * reconciliation of that load when it may be able to continue.
 */
final class LaunchGate {
    private static final String DEPENDS_ON_INDEX = "dependsOn";

    private final int maxConcurrentLoads;
    private final IndexerResourceCache<DbLoad> loads;
    private final SimpleInboundEventSource<DbLoad> eventSource = new SimpleInboundEventSource<>("gate");
    private final ConcurrencyLimiter<ResourceID> limiter;
    private boolean restored;

    LaunchGate(int maxConcurrentLoads, IndexerResourceCache<DbLoad> loads) {
        this.maxConcurrentLoads = maxConcurrentLoads;
        this.loads = loads;
        this.limiter = new ConcurrencyLimiter<>(maxConcurrentLoads, eventSource::propagateEvent);
        loads.addIndexer(
                DEPENDS_ON_INDEX,
                load -> Dependencies.names(load).stream()
                        .map(name -> load.getMetadata().getNamespace() + "/" + name)
                        .toList());
    }

    SimpleInboundEventSource<DbLoad> eventSource() {
        return eventSource;
    }

    ConcurrencyLimiter<ResourceID> limiter() {
        return limiter;
    }

    /**
     * Acquires a permit for the load's next pod and returns empty, or returns why the pod may not be created now. Only
     * the first pod of a run waits for dependencies.
     */
    Optional<Hold> tryAdmit(DbLoad load, Instant now) {
        Run run = requireNonNull(load.getStatus().run());
        String namespace = load.getMetadata().getNamespace();
        Optional<Hold> dependencyHold = run.pod() != null || run.dryRun()
                ? Optional.empty()
                : Dependencies.findHold(load, name -> loads.get(new ResourceID(name, namespace)), now);
        if (dependencyHold.isPresent()) {
            release(load);
            return dependencyHold;
        }
        restoreFromStatusOnce();
        return limiter.tryAcquire(ResourceID.fromResource(load), Instant.parse(run.startedAt()))
                ? Optional.empty()
                : Optional.of(Hold.queued(maxConcurrentLoads));
    }

    /** A continuous load would hold its permit for ever, so it gives that up with its first batch. */
    void markRunning(DbLoad load) {
        if (load.getStatus().streaming()) {
            release(load);
        } else {
            limiter.forceAcquire(ResourceID.fromResource(load));
        }
    }

    /** Releases the permit or the place in the queue of a load that has no pod and does not need one now. */
    void release(DbLoad load) {
        restoreFromStatusOnce();
        limiter.release(ResourceID.fromResource(load));
    }

    /**
     * Triggers a reconciliation of the waiting loads that depend on this one. A woken load wakes its own dependents
     * only if it changes, so a dependency cycle does not loop forever.
     */
    void wakeDependents(DbLoad load) {
        loads.byIndex(DEPENDS_ON_INDEX, ResourceNames.qualifiedName(load)).stream()
                .filter(dependent -> Hold.isHeld(dependent.getStatus())
                        || dependent.getStatus().phase() == Phase.PENDING)
                .forEach(dependent -> eventSource.propagateEvent(ResourceID.fromResource(dependent)));
    }

    /**
     * An operator that has just become the leader reads from the statuses which loads have a pod and which are queued.
     */
    private synchronized void restoreFromStatusOnce() {
        if (restored) {
            return;
        }
        restored = true;
        loads.list().forEach(load -> {
            Run run = load.getStatus().run();
            if (run != null
                    && run.outcome() == null
                    && run.podCreated()
                    && !load.getStatus().streaming()) {
                markRunning(load);
            } else if (run != null
                    && load.getStatus()
                            .ready()
                            .filter(ready -> ready.reason().equals(Hold.QUEUED))
                            .isPresent()) {
                limiter.enqueue(ResourceID.fromResource(load), Instant.parse(run.startedAt()));
            }
        });
    }
}
