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

/** Creates, observes and deletes the pods of runs. */
final class PodManager {
    private static final Logger LOG = LoggerFactory.getLogger(PodManager.class);

    private final KubernetesClient client;
    private final PodFactory podFactory;
    private final DriverServiceAccounts serviceAccounts;
    private final String keepPods;
    private final SecureRandom random = new SecureRandom();

    PodManager(KubernetesClient client, OperatorSettings settings) {
        this.client = client;
        this.podFactory = new PodFactory(settings);
        this.serviceAccounts = new DriverServiceAccounts(client, settings);
        this.keepPods = settings.job().keepPods();
    }

    /**
     * Creates the pod that the current status requires, or adopts it if it exists. Returns empty on success, and
     * otherwise a waiting state that says what prevents it.
     */
    Optional<PodState> createOrAdopt(DbLoad load) {
        try {
            serviceAccounts.ensureExists(load);
            Pod pod = createWithinLimits(load);
            if (!pod.hasOwnerReferenceFor(load)) {
                return Optional.of(new PodState.Waiting(
                        "NameTaken",
                        "A pod that does not belong to this load already has the name " + ResourceNames.podName(load)
                                + "."));
            }
            Plan plan = load.getStatus().plan();
            if (plan != null && plan.executors() > 0) {
                byte[] secret = new byte[32];
                random.nextBytes(secret);
                createIfAbsent(client, PodFactory.rpcSecret(pod, HexFormat.of().formatHex(secret)));
            }
            return Optional.empty();
        } catch (KubernetesClientException e) {
            // The cause is a quota, an admission policy or webhook, or a missing service account. The user must see the
            // error, and it may be fixed while the load waits.
            if (isRefusal(e)) {
                serviceAccounts.invalidate(load);
                return Optional.of(
                        new PodState.Waiting("PodRefused", e.getStatus().getMessage()));
            }
            throw e;
        }
    }

    PodState observe(DbLoad load, Set<Pod> cachedPods, Instant now) {
        String name = ResourceNames.podName(load);
        // The cache may not contain a new pod yet, so only the API server can confirm that a pod is gone.
        Pod pod = cachedPods.stream()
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
        if (!(state instanceof PodState.Terminated) && isPastGracePeriod(pod, now)) {
            state = PodState.lost(name, "was deleted, and its node does not answer");
        }
        if (state instanceof PodState.Terminated) {
            deleteExecutors(load, name);
        } else if (state instanceof PodState.Waiting waiting
                && waiting.reason().equals(PodState.STARTING)
                && isSlowToStart(pod, now)) {
            return latestWarning(pod).orElse(state);
        }
        return state;
    }

    /**
     * Deletes the load's pods that are still alive although the status no longer refers to them, and returns whether
     * one of them may still be running. A pod past its grace period does not count, because its node may be
     * unreachable; the fence in the ledger guards against such a pod.
     */
    boolean deleteStalePods(DbLoad load, Set<Pod> cachedPods, Instant now) {
        boolean running = false;
        for (Pod pod : cachedPods) {
            if (isCurrentPod(load, pod) || PodState.of(pod) instanceof PodState.Terminated) {
                continue;
            }
            if (!pod.isMarkedForDeletion() && isCachedStatusCurrent(load)) {
                LOG.info(
                        "{}: ending the pod {}",
                        ResourceNames.qualifiedName(load),
                        pod.getMetadata().getName());
                client.resource(pod).delete();
            }
            running |= !isPastGracePeriod(pod, now);
        }
        return running;
    }

    /** Deletes the terminated pods that have expired, and returns when the next one expires. */
    Optional<Instant> deleteExpiredPods(DbLoad load, Set<Pod> cachedPods, Instant now) {
        Duration keepFor = Formats.duration(
                requireNonNullElse(load.getSpec().podOrDefault().keepFor(), keepPods));
        List<Instant> futureExpiries = new ArrayList<>();
        for (Pod pod : cachedPods) {
            if (!isCurrentPod(load, pod)
                    && !pod.isMarkedForDeletion()
                    && PodState.of(pod) instanceof PodState.Terminated) {
                Instant expiry = PodRetention.expiryTime(pod, load.getStatus(), keepFor);
                if (expiry.isAfter(now)) {
                    futureExpiries.add(expiry);
                } else if (isCachedStatusCurrent(load)) {
                    client.resource(pod).delete();
                }
            }
        }
        return futureExpiries.stream().min(Comparator.naturalOrder());
    }

    private static boolean isCurrentPod(DbLoad load, Pod pod) {
        return load.getStatus().underWay() && pod.getMetadata().getName().equals(ResourceNames.podName(load));
    }

    /**
     * Compares the cached status with the API server's. The cached load may be older than a cached pod, and a pod that
     * looks stale would then be the load's new pod.
     */
    private boolean isCachedStatusCurrent(DbLoad load) {
        DbLoad stored = client.resource(load).get();
        return stored != null && stored.getStatus().equals(load.getStatus());
    }

    /**
     * The API server reads all events of a namespace to find those of one pod, so events are requested only for a pod
     * that is slow to start on its node.
     */
    private static boolean isSlowToStart(Pod pod, Instant now) {
        return pod.getStatus().getStartTime() != null
                && now.isAfter(Instant.parse(pod.getStatus().getStartTime()).plusSeconds(3));
    }

    private static boolean isPastGracePeriod(Pod pod, Instant now) {
        return pod.isMarkedForDeletion()
                && now.isAfter(Instant.parse(pod.getMetadata().getDeletionTimestamp()));
    }

    /**
     * A driver that is killed cannot delete its executors. They are not garbage-collected either, because the driver's
     * pod, which owns them, is kept for its log.
     */
    private void deleteExecutors(DbLoad load, String driver) {
        Plan plan = load.getStatus().plan();
        if (plan != null && plan.executors() > 0) {
            client.pods()
                    .inNamespace(load.getMetadata().getNamespace())
                    .withLabel(ResourceNames.DRIVER_LABEL, driver)
                    .delete();
        }
    }

    /** Returns the pod's latest warning event. A missing Secret is reported only in these events. */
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
                        .contains(ResourceNames.rpcSecretName(pod.getMetadata().getName())))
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

    static boolean isRefusal(KubernetesClientException e) {
        return e.getStatus() != null && Set.of(400, 403, 422, 500).contains(e.getCode());
    }

    /** The plan's scratch space is only an estimate, so a pod does without it where a LimitRange or a quota refuses that much. */
    private Pod createWithinLimits(DbLoad load) {
        Pod desired = podFactory.pod(load);
        Optional<Pod> created;
        try {
            created = createIfAbsent(client, desired);
        } catch (KubernetesClientException e) {
            Plan plan = load.getStatus().plan();
            if (plan == null
                    || plan.scratch() == null
                    || !String.valueOf(e.getMessage()).contains("ephemeral-storage")) {
                throw e;
            }
            created = createIfAbsent(client, podFactory.pod(load, plan.withoutScratch()));
        }
        return created.orElseGet(() -> client.resource(desired).require());
    }
}
