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

/** Holds back the pods of loads that wait for others or for their turn, and wakes those loads when it is worth a look. */
final class Gate {
    private static final String DEPENDS_ON = "dependsOn";

    private final int cap;
    private final IndexerResourceCache<DbLoad> loads;
    private final SimpleInboundEventSource<DbLoad> alarms = new SimpleInboundEventSource<>("gate");
    private final Turns<ResourceID> turns;
    private boolean counted;

    Gate(int cap, IndexerResourceCache<DbLoad> loads) {
        this.cap = cap;
        this.loads = loads;
        this.turns = new Turns<>(cap, alarms::propagateEvent);
        loads.addIndexer(
                DEPENDS_ON,
                load -> Dependencies.names(load).stream()
                        .map(name -> load.getMetadata().getNamespace() + "/" + name)
                        .toList());
    }

    SimpleInboundEventSource<DbLoad> alarms() {
        return alarms;
    }

    Turns<ResourceID> turns() {
        return turns;
    }

    /** Why the load's next pod may not be created now. Only the first pod of a run waits for other loads. */
    Optional<Hold> hold(DbLoad load, Instant now) {
        Run run = requireNonNull(load.getStatus().run());
        String namespace = load.getMetadata().getNamespace();
        Optional<Hold> dependency = run.pod() != null || run.dryRun()
                ? Optional.empty()
                : Dependencies.findHold(load, name -> loads.get(new ResourceID(name, namespace)), now);
        if (dependency.isPresent()) {
            leave(load);
            return dependency;
        }
        countOnce();
        return turns.ask(ResourceID.fromResource(load), Instant.parse(run.startedAt()))
                ? Optional.empty()
                : Optional.of(Hold.queued(cap));
    }

    void keep(DbLoad load) {
        turns.keep(ResourceID.fromResource(load));
    }

    /** The load has no pod, and wants none now. */
    void leave(DbLoad load) {
        countOnce();
        turns.leave(ResourceID.fromResource(load));
    }

    /** Those that have been woken wake nobody in turn unless they change, so a cycle comes to rest. */
    void changed(DbLoad load) {
        loads.byIndex(DEPENDS_ON, Events.nameOf(load)).stream()
                .filter(dependent -> Hold.isHeld(dependent.getStatus())
                        || dependent.getStatus().phase() == Phase.PENDING)
                .forEach(dependent -> alarms.propagateEvent(ResourceID.fromResource(dependent)));
    }

    /** An operator that has just become the leader learns from status who has a pod, and who waits. */
    private synchronized void countOnce() {
        if (counted) {
            return;
        }
        counted = true;
        loads.list().forEach(load -> {
            Run run = load.getStatus().run();
            if (run != null && run.outcome() == null && run.podCreated()) {
                keep(load);
            } else if (run != null
                    && load.getStatus()
                            .ready()
                            .filter(ready -> ready.reason().equals(Hold.QUEUED))
                            .isPresent()) {
                turns.join(ResourceID.fromResource(load), Instant.parse(run.startedAt()));
            }
        });
    }
}
