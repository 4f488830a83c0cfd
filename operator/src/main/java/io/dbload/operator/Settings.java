package io.dbload.operator;

import io.dbload.api.Json;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import java.util.List;
import java.util.Map;

/**
 * What the chart tells the operator.
 *
 * @param namespaces those whose DbLoads it runs
 */
record Settings(List<String> namespaces, JobDefaults job) {
    private static final String VARIABLE = "DBLOAD_SETTINGS";

    /**
     * What all job pods share.
     *
     * @param cpuRequest for a pod whose cores the DbLoad does not set
     */
    record JobDefaults(
            String image,
            String imagePullPolicy,
            List<LocalObjectReference> imagePullSecrets,
            String serviceAccount,
            String cpuRequest,
            List<EnvVar> env) {}

    static Settings from(Map<String, String> environment) {
        String json = environment.get(VARIABLE);
        if (json == null) {
            throw new IllegalStateException(
                    VARIABLE + " is not set. Install the operator by its Helm chart, which sets it.");
        }
        return Json.read(json, Settings.class);
    }
}
