package io.dbload.operator;

import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.javaoperatorsdk.operator.Operator;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Set;

/** Starts the operator. */
public final class OperatorMain {
    private OperatorMain() {}

    public static void main(String[] args) throws IOException {
        Settings settings = Settings.from(System.getenv());
        KubernetesClient client = new KubernetesClientBuilder().build();
        Operator operator =
                new Operator(config -> config.withKubernetesClient(client).checkingCRDAndValidateLocalModel(false));
        operator.register(
                new DbLoadReconciler(client, settings.job(), Clock.systemUTC()),
                controller -> controller.settingNamespaces(Set.copyOf(settings.namespaces())));
        operator.installShutdownHook(Duration.ofSeconds(5));
        operator.start();
        Probes.serve(() -> operator.getRuntimeInfo().allEventSourcesAreHealthy());
    }
}
