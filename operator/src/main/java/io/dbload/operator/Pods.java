package io.dbload.operator;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.Plan;
import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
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
    private final DriverAccounts accounts;
    private final String keepPods;
    private final SecureRandom random = new SecureRandom();

    Pods(KubernetesClient client, Settings settings) {
        this.client = client;
        this.factory = new PodFactory(settings);
        this.accounts = new DriverAccounts(client, settings);
        this.keepPods = settings.job().keepPods();
    }

    /** Creates the pod that the status calls for, or adopts it. Returns what stands in the way, if anything. */
    Optional<PodState> create(DbLoad load) {
        try {
            accounts.ensure(load);
            Pod wanted = factory.pod(load);
            Pod pod = createIfAbsent(client, wanted)
                    .orElseGet(() -> client.resource(wanted).require());
            if (!pod.hasOwnerReferenceFor(load)) {
                return Optional.of(
                        new PodState.Waiting("NameTaken", "Another's pod has the name " + Names.pod(load) + "."));
            }
            Plan plan = load.getStatus().plan();
            if (plan != null && plan.executors() > 0) {
                byte[] secret = new byte[32];
                random.nextBytes(secret);
                createIfAbsent(client, PodFactory.rpcSecret(pod, HexFormat.of().formatHex(secret)));
            }
            return Optional.empty();
        } catch (KubernetesClientException e) {
            // A quota, an admission policy or webhook, or a missing service account: the user must see it, and it may
            // be mended.
            if (e.getStatus() != null && Set.of(400, 403, 422, 500).contains(e.getCode())) {
                accounts.doubt(load);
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
        } else if (state instanceof PodState.Waiting waiting
                && waiting.reason().equals(PodState.STARTING)
                && slowOnItsNode(pod, now)) {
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
            if (isCurrent(load, pod) || PodState.of(pod) instanceof PodState.Ended) {
                continue;
            }
            if (!pod.isMarkedForDeletion() && isFresh(load)) {
                LOG.info(
                        "{}: ending the pod {}",
                        Events.nameOf(load),
                        pod.getMetadata().getName());
                client.resource(pod).delete();
            }
            running |= !pastGracePeriod(pod, now);
        }
        return running;
    }

    /** Deletes the pods whose time is up, and returns when that of the next is. */
    Optional<Instant> expire(DbLoad load, Set<Pod> known, Instant now) {
        Duration keepFor = Formats.duration(
                requireNonNullElse(load.getSpec().podOrDefault().keepFor(), keepPods));
        List<Instant> later = new ArrayList<>();
        for (Pod pod : known) {
            if (!isCurrent(load, pod) && !pod.isMarkedForDeletion() && PodState.of(pod) instanceof PodState.Ended) {
                Instant expiry = Expiry.of(pod, load.getStatus(), keepFor);
                if (expiry.isAfter(now)) {
                    later.add(expiry);
                } else if (isFresh(load)) {
                    client.resource(pod).delete();
                }
            }
        }
        return later.stream().min(Comparator.naturalOrder());
    }

    private static boolean isCurrent(DbLoad load, Pod pod) {
        return load.getStatus().underWay() && pod.getMetadata().getName().equals(Names.pod(load));
    }

    /** The cached load may be older than a cached pod, which would then be its new one. */
    private boolean isFresh(DbLoad load) {
        DbLoad stored = client.resource(load).get();
        return stored != null && stored.getStatus().equals(load.getStatus());
    }

    /** The server reads all events of a namespace to find those of one pod, so they are not asked for lightly. */
    private static boolean slowOnItsNode(Pod pod, Instant now) {
        return pod.getStatus().getStartTime() != null
                && now.isAfter(Instant.parse(pod.getStatus().getStartTime()).plusSeconds(3));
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

    static <T extends HasMetadata> Optional<T> createIfAbsent(KubernetesClient client, T object) {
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
