package io.dbload.operator;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.Location;
import io.dbload.api.spec.PodSettings;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the chart tells the operator.
 *
 * @param namespace its own
 * @param namespaces those whose DbLoads it runs; none for all
 * @param lease the name by which its replicas elect a leader, if there are several
 * @param maxConcurrentLoads 0 for no cap
 */
record Settings(
        String namespace,
        List<String> namespaces,
        @Nullable String lease,
        int maxConcurrentLoads,
        boolean metricsPerLoad,
        JobDefaults job) {
    private static final String VARIABLE = "DBLOAD_SETTINGS";

    /**
     * What all job pods share, and what a DbLoad may ask for instead.
     *
     * @param cpuRequest for a pod whose cores the DbLoad does not set
     * @param maxMemory the largest heap that a retry gets
     * @param allowedImages each a name, or a start and a star
     */
    record JobDefaults(
            String image,
            String imagePullPolicy,
            List<LocalObjectReference> imagePullSecrets,
            String serviceAccount,
            Map<String, String> serviceAccountAnnotations,
            String cpuRequest,
            List<EnvVar> env,
            String maxMemory,
            String keepPods,
            List<String> allowedImages,
            List<String> allowedServiceAccounts) {}

    static Settings from(Map<String, String> environment) {
        String json = environment.get(VARIABLE);
        if (json == null) {
            throw new IllegalStateException(
                    VARIABLE + " is not set. Install the operator by its Helm chart, which sets it.");
        }
        return Json.read(json, Settings.class);
    }

    /** There, a driver that could manage pods could take the operator's place. */
    boolean isOwnNamespace(DbLoad load) {
        return namespace.equals(load.getMetadata().getNamespace());
    }

    /** Why this installation does not run a load, if it does not. */
    Optional<String> refusal(DbLoad load) {
        PodSettings pod = load.getSpec().podOrDefault();
        if (pod.image() != null && !pod.image().equals(job.image()) && !allows(job.allowedImages(), pod.image())) {
            return Optional.of("The image " + pod.image() + " is not among the chart's job.allowedImages.");
        }
        String account = pod.serviceAccountName();
        if (account != null
                && !account.equals(job.serviceAccount())
                && (isOwnNamespace(load) || !allows(job.allowedServiceAccounts(), account))) {
            return Optional.of("The service account " + account
                    + (isOwnNamespace(load)
                            ? " cannot be used in the operator's namespace."
                            : " is not among the chart's job.allowedServiceAccounts."));
        }
        return load.getSpec()
                .locations(Location.Local.class)
                .findFirst()
                .map(local -> "The path " + local.path()
                        + " is local, and a pod cannot reach it. Use s3://BUCKET/path or pvc://CLAIM/path.");
    }

    private static boolean allows(List<String> patterns, String name) {
        return patterns.stream()
                .anyMatch(pattern -> pattern.endsWith("*")
                        ? name.startsWith(pattern.substring(0, pattern.length() - 1))
                        : name.equals(pattern));
    }
}
