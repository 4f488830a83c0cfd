package io.dbload.e2e;

import io.dbload.api.Json;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The cluster of the tests, with the packaged chart installed, reached by kubectl and Helm. */
final class Cluster {
    static final String NAMESPACE = "loads";
    static final String OPERATOR_NAMESPACE = "dbload";
    static final Path CHART = Jvm.ROOT.resolve("charts/target/dbload-" + System.getProperty("dbload.version") + ".tgz");

    /** Where the pods of e2e/cluster find servers that run in its network. */
    private static final String NODE_ADDRESS = "10.244.0.1";

    private static Cluster installed;

    private final Optional<K3s> k3s = Boolean.getBoolean("e2e.k3s") ? Optional.of(new K3s()) : Optional.empty();

    private Cluster() {
        Servers.listenOn(k3s.map(K3s::hostAddress).orElse(NODE_ADDRESS));
        for (String namespace : List.of(NAMESPACE, OPERATOR_NAMESPACE)) {
            apply(Json.write(Map.of(
                    "apiVersion",
                    "v1",
                    "kind",
                    "Namespace",
                    "metadata",
                    Map.of("name", namespace, "labels", Map.of("pod-security.kubernetes.io/enforce", "restricted")))));
        }
        run(
                        "",
                        "helm",
                        "upgrade",
                        "--install",
                        "dbload",
                        CHART.toString(),
                        "--namespace",
                        OPERATOR_NAMESPACE,
                        "--wait",
                        "--timeout=3m",
                        "--values",
                        Jvm.ROOT.resolve("e2e/values.yaml").toString(),
                        "--set",
                        "namespaces={" + NAMESPACE + "}",
                        "--set",
                        "job.stagingPath=s3://lake/from-chart")
                .ok();
        apply(Manifest.secret("keys", S3Server.SECRET));
    }

    static synchronized Cluster get() {
        if (installed == null) {
            installed = new Cluster();
        }
        return installed;
    }

    String kubectl(String... arguments) {
        return tryKubectl("", arguments).ok();
    }

    Command tryKubectl(String input, String... arguments) {
        return run(
                input,
                Stream.concat(Stream.of("kubectl", "--namespace", NAMESPACE), Stream.of(arguments))
                        .toArray(String[]::new));
    }

    String apply(String manifest) {
        return tryKubectl(manifest, "apply", "-f", "-").ok();
    }

    /** Makes a folder of this machine one of the node's, and returns where it is there. */
    String shareWithNode(Path folder) {
        Command.run("chmod", "-R", "a+rX", folder.toString()).ok();
        k3s.ifPresent(node -> node.copy(folder));
        return folder.toString();
    }

    Command run(String input, String... command) {
        ProcessBuilder process = new ProcessBuilder(command);
        k3s.ifPresent(node ->
                process.environment().put("KUBECONFIG", node.kubeconfig().toString()));
        return Command.run(process, input);
    }
}
