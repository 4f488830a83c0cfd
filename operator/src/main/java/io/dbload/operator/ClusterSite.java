package io.dbload.operator;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.Formats;
import io.dbload.planner.Site;
import io.fabric8.kubernetes.api.model.PersistentVolumeClaim;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Optional;

/** Tells the planner which resources a load may use in the cluster. */
final class ClusterSite implements Site {
    private final KubernetesClient client;
    private final OperatorSettings settings;

    ClusterSite(KubernetesClient client, OperatorSettings settings) {
        this.client = client;
        this.settings = settings;
    }

    @Override
    public int maxHeapMebibytes() {
        return Formats.mebibytes(settings.job().maxMemory());
    }

    @Override
    public boolean inspectsInAPod() {
        return true;
    }

    @Override
    public Optional<String> loneDriverReason(DbLoad load) {
        if (settings.isInOperatorNamespace(load)) {
            return Optional.of("drivers have no rights in the operator's namespace");
        }
        return load.getSpec().claimNames().stream()
                .flatMap(claim -> singleNodeReason(load.getMetadata().getNamespace(), claim).stream())
                .findFirst();
    }

    private Optional<String> singleNodeReason(String namespace, String name) {
        PersistentVolumeClaim claim = client.persistentVolumeClaims()
                .inNamespace(namespace)
                .withName(name)
                .get();
        if (claim == null) {
            return Optional.of("the claim " + name + " does not exist yet");
        }
        return claim.getSpec().getAccessModes().stream().anyMatch(mode -> mode.endsWith("Many"))
                ? Optional.empty()
                : Optional.of("only one node can mount the claim " + name);
    }
}
