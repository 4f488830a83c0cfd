package io.dbload.operator;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.PodContract;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.ChangesSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Run;
import io.dbload.api.status.StreamStatus;
import io.dbload.planner.Hashes;
import io.fabric8.kubernetes.api.model.Namespace;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks after the replication slot of a load with {@code changes} while no driver does. The operator cannot read a
 * Secret, so short-lived pods measure the slot, and drop it when the load is deleted.
 */
final class SlotKeeper {
    static final String FINALIZER = "dbload.io/replication-slot";

    private static final Logger LOG = LoggerFactory.getLogger(SlotKeeper.class);
    private static final Duration MEASURE_INTERVAL = Duration.ofMinutes(5);

    /** How long a measuring pod may take, and how long a deletion waits for the slot to be dropped. */
    private static final Duration TIME_LIMIT = Duration.ofMinutes(2);

    private static final Duration POLL_INTERVAL = Duration.ofSeconds(5);

    private final KubernetesClient client;
    private final OperatorSettings settings;
    private final PodFactory podFactory;
    private final EventRecorder events;

    SlotKeeper(KubernetesClient client, OperatorSettings settings, EventRecorder events) {
        this.client = client;
        this.settings = settings;
        this.podFactory = new PodFactory(settings);
        this.events = events;
    }

    /** Adds or removes the finalizer as the spec requires, and returns whether it did. It must be there before a driver starts. */
    boolean updateFinalizer(DbLoad load) {
        boolean wanted = dropsSlot(load);
        if (wanted != load.hasFinalizer(FINALIZER)) {
            setFinalizer(load, wanted);
            return true;
        }
        return false;
    }

    /**
     * Keeps the WAL in status current while no driver reports it.
     *
     * @param record writes the status that follows from a measurement, or from a failed one
     * @return when to call again
     */
    Optional<Instant> measure(DbLoad load, Set<Pod> slotPods, Instant now, Consumer<Optional<StreamStatus>> record) {
        DbLoadStatus status = load.getStatus();
        Optional<Instant> due = mayHaveSlot(load)
                        && settings.refusalReason(load).isEmpty()
                ? Optional.of(Optional.ofNullable(status.stream())
                        .map(StreamStatus::measuredAt)
                        .map(Instant::parse)
                        .orElseGet(() -> Instant.parse(load.getMetadata().getCreationTimestamp()))
                        .plus(MEASURE_INTERVAL))
                : Optional.empty();
        if (due.isEmpty() || now.isBefore(due.get())) {
            slotPods.stream()
                    .filter(pod -> !pod.isMarkedForDeletion())
                    .forEach(pod -> client.resource(pod).delete());
            return due;
        }
        Optional<Pod> pod = slotPods.stream().findFirst();
        Optional<String> refusal = pod.isEmpty() ? create(load, PodContract.MEASURE_SLOT) : Optional.empty();
        Optional<Report> report = pod.flatMap(SlotKeeper::report);
        if (refusal.isPresent()
                || report.isPresent()
                || pod.filter(found -> isOverdue(found.getMetadata().getCreationTimestamp(), now))
                        .isPresent()) {
            Optional<StreamStatus> measured = report.map(Report::stream);
            if (measured.isEmpty()) {
                LOG.warn(
                        "{}: its replication slot could not be measured: {}",
                        ResourceNames.qualifiedName(load),
                        refusal.or(() -> report.map(Object::toString)).orElse("the pod has not run"));
            }
            record.accept(measured);
        }
        return Optional.of(now.plus(POLL_INTERVAL));
    }

    /**
     * Takes a step towards dropping the slot of a deleted load, and removes the finalizer once that is done or given up.
     *
     * @param runPods the inspectors and drivers, which must be gone first, or one could make the slot anew
     * @return when to call again
     */
    Optional<Instant> finish(DbLoad load, Set<Pod> runPods, Set<Pod> slotPods, Instant now) {

        if (load.getSpec() == null || !dropsSlot(load) || !mayHaveSlot(load)) {
            setFinalizer(load, false);
            return Optional.empty();
        }
        if (isTerminating(load.getMetadata().getNamespace())) {
            return giveUp(load, "Its namespace is being deleted, so no pod can start there.");
        }
        List<Pod> alive = runPods.stream().filter(pod -> report(pod).isEmpty()).toList();
        alive.stream()
                .filter(pod -> !pod.isMarkedForDeletion())
                .forEach(pod -> client.resource(pod).delete());
        Optional<Pod> pod = slotPods.stream()
                .filter(each ->
                        each.getMetadata().getName().equals(ResourceNames.slotPodName(load, PodContract.DROP_SLOT)))
                .findFirst();
        Optional<Report> report = pod.flatMap(SlotKeeper::report);
        if (report.orElse(null) instanceof Report.Slot) {
            LOG.info("{}: its replication slot and its publication are dropped.", ResourceNames.qualifiedName(load));
            setFinalizer(load, false);
            return Optional.empty();
        }
        // The limit counts from the deletion, but an operator that was down then still makes one try.
        boolean overdue = isOverdue(load.getMetadata().getDeletionTimestamp(), now);
        Optional<String> failure =
                report.map(failed -> ((Report.Failed) failed).error().toString());
        if (pod.isEmpty() && (alive.isEmpty() || overdue)) {
            failure = settings.refusalReason(load).or(() -> create(load, PodContract.DROP_SLOT));
        }
        if (failure.isPresent() && overdue) {
            return giveUp(load, failure.get());
        }
        if (overdue
                && pod.filter(found -> isOverdue(found.getMetadata().getCreationTimestamp(), now))
                        .isPresent()) {
            return giveUp(
                    load, "The pod " + pod.get().getMetadata().getName() + " has not run. Its Secret may be gone.");
        }
        if (report.isPresent()
                && now.isAfter(Instant.parse(pod.orElseThrow().getMetadata().getCreationTimestamp())
                        .plus(POLL_INTERVAL.multipliedBy(4)))) {
            client.resource(pod.get()).delete(); // Another follows.
        }
        return Optional.of(now.plus(POLL_INTERVAL));
    }

    private Optional<Instant> giveUp(DbLoad load, String reason) {
        String slot = slotName(load);
        events.recordSlotLeft(
                load,
                "The replication slot %1$s could not be dropped, so the source keeps retaining WAL. %2$s Run: dbload cleanup MANIFEST SECRETS --slot %1$s; or, in the source: SELECT pg_drop_replication_slot('%1$s'); DROP PUBLICATION %1$s;"
                        .formatted(slot, reason));
        setFinalizer(load, false);
        return Optional.empty();
    }

    /** Without the right to read the namespace, the time limit ends the wait instead. */
    private boolean isTerminating(String name) {
        try {
            Namespace namespace = client.namespaces().withName(name).get();
            return namespace == null || namespace.isMarkedForDeletion();
        } catch (KubernetesClientException e) {
            if (e.getCode() == HttpURLConnection.HTTP_FORBIDDEN) {
                return false;
            }
            throw e;
        }
    }

    /** Returns why the pod was refused, if it was. */
    private Optional<String> create(DbLoad load, String command) {
        try {
            PodManager.createIfAbsent(client, podFactory.slotPod(load, command, slotName(load)));
            return Optional.empty();
        } catch (KubernetesClientException e) {
            if (PodManager.isRefusal(e)) {
                return Optional.of(e.getStatus().getMessage() + ".");
            }
            throw e;
        }
    }

    private void setFinalizer(DbLoad load, boolean present) {
        List<String> finalizers = Stream.concat(
                        load.getFinalizers().stream().filter(name -> !name.equals(FINALIZER)),
                        Stream.of(FINALIZER).filter(name -> present))
                .toList();
        Object patch = Map.of(
                "metadata",
                Map.of("resourceVersion", load.getMetadata().getResourceVersion(), "finalizers", finalizers));
        client.resource(load).patch(PatchContext.of(PatchType.JSON_MERGE), Json.write(patch));
    }

    private static boolean dropsSlot(DbLoad load) {
        return load.getSpec()
                .changeSource()
                .map(SourceSpec::changes)
                .filter(ChangesSpec::dropsSlot)
                .isPresent();
    }

    /** Only a driver makes a slot, so a load has none if its only run has had no driver. */
    private static boolean mayHaveSlot(DbLoad load) {
        Run run = load.getStatus().run();
        return load.getSpec().changeSource().isPresent()
                && ((run != null && run.attempt() > 0)
                        || Stream.ofNullable(load.getStatus().history())
                                .flatMap(List::stream)
                                .anyMatch(past -> run == null || !past.id().equals(run.id())));
    }

    /** A load that has been applied again goes on with the slot that its ledgers name, which its driver reports. */
    private static String slotName(DbLoad load) {
        return Optional.ofNullable(load.getStatus().stream())
                .map(StreamStatus::slot)
                .orElseGet(() -> Hashes.slot(
                        load.getMetadata().getNamespace(),
                        load.getMetadata().getName(),
                        load.getMetadata().getUid()));
    }

    private static Optional<Report> report(Pod pod) {
        return PodState.of(pod) instanceof PodState.Terminated terminated
                ? Optional.of(terminated.report())
                : Optional.empty();
    }

    private static boolean isOverdue(String since, Instant now) {
        return now.isAfter(Instant.parse(since).plus(TIME_LIMIT));
    }
}
