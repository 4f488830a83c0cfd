package io.dbload.e2e;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.dbload.api.Json;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.Unchecked;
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
        install();
        apply(Manifest.secret("keys", S3Server.SECRET));
    }

    static synchronized Cluster get() {
        if (installed == null) {
            installed = new Cluster();
        }
        return installed;
    }

    /** With the tests' own values, and then these. Returns when no operator of other values is left. */
    void install(String... values) {
        installChart(CHART, values);
    }

    void installChart(Path chart, String... values) {
        Stream<String> settings = Stream.concat(
                        Stream.of("namespaces=[\"" + NAMESPACE + "\"]", "job.stagingPath=s3://lake/from-chart"),
                        Stream.of(values))
                .flatMap(value -> Stream.of(value.contains("=[") ? "--set-json" : "--set", value));
        run(
                        "",
                        Stream.concat(
                                        Stream.of(
                                                "helm",
                                                "upgrade",
                                                "--install",
                                                "dbload",
                                                chart.toString(),
                                                "--namespace",
                                                OPERATOR_NAMESPACE,
                                                "--wait",
                                                "--timeout=3m",
                                                "--values",
                                                Jvm.ROOT
                                                        .resolve("e2e/values.yaml")
                                                        .toString()),
                                        settings)
                                .toArray(String[]::new))
                .ok();
        await().atMost(ClusterTest.PATIENCE)
                .until(() -> !kubectl("get", "pods", "--namespace", OPERATOR_NAMESPACE)
                        .contains("Terminating"));
    }

    /** The garbage collector can miss the operator's ReplicaSet, whose pod would then work beside the next operator. */
    void uninstall() {
        run("", "helm", "uninstall", "dbload", "--namespace", OPERATOR_NAMESPACE, "--wait")
                .ok();
        kubectl("delete", "replicasets", "--all", "--namespace", OPERATOR_NAMESPACE);
        kubectl("delete", "pods", "--all", "--namespace", OPERATOR_NAMESPACE);
    }

    /** A page that a pod serves, by kubectl port-forward. */
    String get(String namespace, String pod, int port, String path) {
        ProcessBuilder forward =
                new ProcessBuilder("kubectl", "port-forward", "--namespace", namespace, pod, ":" + port);
        k3s.ifPresent(node ->
                forward.environment().put("KUBECONFIG", node.kubeconfig().toString()));
        Process process = Unchecked.get(forward::start);
        try {
            String address =
                    Unchecked.get(() -> process.inputReader().readLine()).split(" ")[2];
            return Command.run("curl", "--silent", "--show-error", "--fail", "http://" + address + path)
                    .ok();
        } finally {
            process.destroy();
        }
    }

    /** @param meanwhile is run while it is down */
    void restartApiServer(Runnable meanwhile) {
        assumeTrue(k3s.isEmpty(), "k3s has no API server of its own to restart");
        String script = Jvm.ROOT.resolve("e2e/cluster").toString();
        Command.run(script, "stop-api").ok();
        meanwhile.run();
        Command.run(script, "start-api").ok();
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

    /** Runs kubectl dbload, whose flags must follow its name. */
    Command plugin(String input, String... arguments) {
        return run(
                input,
                Stream.of(List.of("kubectl", "dbload"), List.of(arguments), List.of("--namespace", NAMESPACE))
                        .flatMap(List::stream)
                        .toArray(String[]::new));
    }

    /** Deletes the operator's pod, which is killed after a second. Its Deployment starts another. */
    void killOperator() {
        kubectl("delete", "pods", "--namespace", OPERATOR_NAMESPACE, "--all", "--grace-period=1");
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
        process.environment().merge("PATH", ":" + Jvm.ROOT.resolve("plugin/target"), String::concat);
        k3s.ifPresent(node ->
                process.environment().put("KUBECONFIG", node.kubeconfig().toString()));
        return Command.run(process, input);
    }
}
