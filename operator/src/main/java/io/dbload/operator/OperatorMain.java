package io.dbload.operator;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.javaoperatorsdk.operator.Operator;
import io.javaoperatorsdk.operator.api.config.Cloner;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfigurationBuilder;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Set;

/** Starts the operator. */
public final class OperatorMain {
    /** They mostly wait for the API server. */
    private static final int WORKERS = 16;

    private OperatorMain() {}

    public static void main(String[] args) throws IOException {
        Settings settings = Settings.from(System.getenv());
        KubernetesClient client = new KubernetesClientBuilder()
                .withKubernetesSerialization(Caches.serialization())
                .build();
        Operator operator = new Operator(config -> {
            config.withKubernetesClient(client)
                    .checkingCRDAndValidateLocalModel(false)
                    .withConcurrentReconciliationThreads(WORKERS)
                    .withResourceCloner(new NoCloning());
            if (settings.lease() != null) {
                config.withLeaderElectionConfiguration(
                        LeaderElectionConfigurationBuilder.aLeaderElectionConfiguration(settings.lease())
                                .withLeaseNamespace(settings.namespace())
                                .build());
            }
        });
        Metrics metrics = new Metrics(settings.metricsPerLoad());
        operator.register(new DbLoadReconciler(client, settings, metrics, Clock.systemUTC()), controller -> {
            controller.withItemStore(Caches.loads());
            if (!settings.namespaces().isEmpty()) {
                controller.settingNamespaces(Set.copyOf(settings.namespaces()));
            }
        });
        operator.installShutdownHook(Duration.ofSeconds(5));
        operator.start();
        Endpoints.serve(() -> operator.getRuntimeInfo().allEventSourcesAreHealthy(), metrics::scrape);
    }

    /** The reconciler changes no object that it is given. */
    private static final class NoCloning implements Cloner {
        @Override
        public <R extends HasMetadata> R clone(R object) {
            return object;
        }
    }
}
