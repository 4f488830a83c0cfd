package io.dbload.operator;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Location;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates, observes and ends the pods of runs. */
final class Pods {
    private static final Logger LOG = LoggerFactory.getLogger(Pods.class);

    private final KubernetesClient client;
    private final PodFactory factory;
    private final SecureRandom random = new SecureRandom();

    Pods(KubernetesClient client, PodFactory factory) {
        this.client = client;
        this.factory = factory;
    }

    /** Creates the pod that the status calls for, or adopts it. Returns what stands in the way, if anything. */
    Optional<PodState> create(DbLoad load) {
        Optional<Location.Local> local =
                load.getSpec().locations(Location.Local.class).findFirst();
        if (local.isPresent()) {
            return Optional.of(new PodState.Ended(Report.Failed.of(
                    ErrorCode.INVALID_SPEC,
                    "The path " + local.get().path()
                            + " is local, and a pod cannot reach it. Use s3://BUCKET/path or pvc://CLAIM/path.")));
        }
        try {
            Pod wanted = factory.pod(load);
            Pod pod = createIfAbsent(wanted)
                    .orElseGet(() -> client.resource(wanted).require());
            if (!pod.hasOwnerReferenceFor(load)) {
                return Optional.of(
                        new PodState.Waiting("NameTaken", "Another's pod has the name " + Names.pod(load) + "."));
            }
            Plan plan = load.getStatus().plan();
            if (plan != null && plan.executors() > 0) {
                byte[] secret = new byte[32];
                random.nextBytes(secret);
                createIfAbsent(PodFactory.rpcSecret(pod, HexFormat.of().formatHex(secret)));
            }
            return Optional.empty();
        } catch (KubernetesClientException e) {
            // A quota, an admission policy or webhook, or a missing service account: the user must see it, and it may
            // be mended.
            if (e.getStatus() != null && Set.of(400, 403, 422, 500).contains(e.getCode())) {
                return Optional.of(
                        new PodState.Waiting("PodRefused", e.getStatus().getMessage()));
            }
            throw e;
        }
    }

    PodState observe(DbLoad load, Set<Pod> known, Instant now) {
        String name = Names.pod(load);
        // The cache may not have heard of a new pod yet, so only the server can say that one is gone.
        Pod pod = known.stream()
                .filter(candidate -> candidate.getMetadata().getName().equals(name))
                .findFirst()
                .orElseGet(() -> client.pods()
                        .inNamespace(load.getMetadata().getNamespace())
                        .withName(name)
                        .get());
        if (pod == null) {
            return PodState.lost(name, "was deleted");
        }
        PodState state = PodState.of(pod);
        if (!(state instanceof PodState.Ended) && pastGracePeriod(pod, now)) {
            state = PodState.lost(name, "was deleted, and its node does not answer");
        }
        if (state instanceof PodState.Ended) {
            removeExecutors(load, name);
        } else if (state instanceof PodState.Waiting waiting && waiting.reason().equals(PodState.STARTING)) {
            return latestWarning(pod).orElse(state);
        }
        return state;
    }

    /**
     * Deletes the load's pods that are still alive though its status has moved on. Returns whether one of them may
     * still be running: after its grace period it is left to the fence in the ledger, since its node may be cut off.
     */
    boolean endOthers(DbLoad load, Set<Pod> known, Instant now) {
        boolean running = false;
        for (Pod pod : known) {
            boolean current =
                    !load.getStatus().finished() && pod.getMetadata().getName().equals(Names.pod(load));
            if (current || PodState.of(pod) instanceof PodState.Ended) {
                continue;
            }
            if (!pod.isMarkedForDeletion()) {
                // The cached load may be older than the cached pod, which would then be the new one.
                DbLoad stored = client.resource(load).get();
                if (stored != null && stored.getStatus().equals(load.getStatus())) {
                    LOG.info(
                            "{}: ending the pod {}",
                            Events.nameOf(load),
                            pod.getMetadata().getName());
                    client.resource(pod).delete();
                }
            }
            running |= !pastGracePeriod(pod, now);
        }
        return running;
    }

    private static boolean pastGracePeriod(Pod pod, Instant now) {
        return pod.isMarkedForDeletion()
                && now.isAfter(Instant.parse(pod.getMetadata().getDeletionTimestamp()));
    }

    /** A driver that is killed cannot remove its executors, and its own pod, which owns them, stays for its log. */
    private void removeExecutors(DbLoad load, String driver) {
        Plan plan = load.getStatus().plan();
        if (plan != null && plan.executors() > 0) {
            client.pods()
                    .inNamespace(load.getMetadata().getNamespace())
                    .withLabel(Names.DRIVER_LABEL, driver)
                    .delete();
        }
    }

    /** A missing Secret shows only here. */
    private Optional<PodState> latestWarning(Pod pod) {
        return client
                .v1()
                .events()
                .inNamespace(pod.getMetadata().getNamespace())
                .withFields(Map.of("involvedObject.uid", pod.getMetadata().getUid(), "type", "Warning"))
                .list()
                .getItems()
                .stream()
                .filter(event -> !event.getMessage()
                        .contains(Names.rpcSecret(pod.getMetadata().getName())))
                .max(Comparator.comparing((Event event) -> requireNonNullElse(event.getLastTimestamp(), "")))
                .map(event -> new PodState.Waiting(event.getReason(), event.getMessage()));
    }

    private <T extends HasMetadata> Optional<T> createIfAbsent(T object) {
        try {
            return Optional.of(client.resource(object).create());
        } catch (KubernetesClientException e) {
            if (e.getStatus() != null && "AlreadyExists".equals(e.getStatus().getReason())) {
                return Optional.empty();
            }
            throw e;
        }
    }
}
