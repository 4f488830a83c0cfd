package io.dbload.operator;

import io.dbload.api.DbLoad;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Gives a namespace the drivers' service account and role, where the operator serves all namespaces and the chart cannot. */
final class DriverAccounts {
    private final KubernetesClient client;
    private final Settings settings;
    private final Set<String> prepared = ConcurrentHashMap.newKeySet();

    DriverAccounts(KubernetesClient client, Settings settings) {
        this.client = client;
        this.settings = settings;
    }

    void ensure(DbLoad load) {
        String namespace = load.getMetadata().getNamespace();
        if (!settings.namespaces().isEmpty() || prepared.contains(namespace)) {
            return;
        }
        String name = settings.job().serviceAccount();
        Map<String, String> labels = Map.of("app.kubernetes.io/managed-by", "dbload");
        Pods.createIfAbsent(
                client,
                new ServiceAccountBuilder()
                        .withNewMetadata()
                        .withNamespace(namespace)
                        .withName(name)
                        .withLabels(labels)
                        .withAnnotations(settings.job().serviceAccountAnnotations())
                        .endMetadata()
                        .withAutomountServiceAccountToken(false)
                        .build());
        if (!settings.isOwnNamespace(load)) {
            Pods.createIfAbsent(
                    client,
                    new RoleBindingBuilder()
                            .withNewMetadata()
                            .withNamespace(namespace)
                            .withName(name)
                            .withLabels(labels)
                            .endMetadata()
                            .withNewRoleRef("rbac.authorization.k8s.io", "ClusterRole", name)
                            .addNewSubject()
                            .withKind("ServiceAccount")
                            .withNamespace(namespace)
                            .withName(name)
                            .endSubject()
                            .build());
        }
        prepared.add(namespace);
    }

    /** The namespace may have been made anew. */
    void doubt(DbLoad load) {
        prepared.remove(load.getMetadata().getNamespace());
    }
}
