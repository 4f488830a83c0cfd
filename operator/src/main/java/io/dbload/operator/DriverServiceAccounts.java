package io.dbload.operator;

import io.dbload.api.DbLoad;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import io.fabric8.kubernetes.api.model.rbac.RoleBindingBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Creates the drivers' service account and role binding in a load's namespace. This is needed when the operator serves
 * all namespaces, because the chart cannot create them then.
 */
final class DriverServiceAccounts {
    private final KubernetesClient client;
    private final OperatorSettings settings;
    private final Set<String> preparedNamespaces = ConcurrentHashMap.newKeySet();

    DriverServiceAccounts(KubernetesClient client, OperatorSettings settings) {
        this.client = client;
        this.settings = settings;
    }

    void ensureExists(DbLoad load) {
        String namespace = load.getMetadata().getNamespace();
        if (!settings.namespaces().isEmpty() || preparedNamespaces.contains(namespace)) {
            return;
        }
        String name = settings.job().serviceAccount();
        Map<String, String> labels = Map.of("app.kubernetes.io/managed-by", "dbload");
        PodManager.createIfAbsent(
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
        if (!settings.isInOperatorNamespace(load)) {
            PodManager.createIfAbsent(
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
        preparedNamespaces.add(namespace);
    }

    /** Forgets that the load's namespace is prepared, because it may have been deleted and created again. */
    void invalidate(DbLoad load) {
        preparedNamespaces.remove(load.getMetadata().getNamespace());
    }
}
