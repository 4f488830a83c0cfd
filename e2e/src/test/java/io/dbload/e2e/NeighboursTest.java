package io.dbload.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.Unchecked;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import software.amazon.awssdk.core.sync.RequestBody;

/** dbload beside the real programs that a cluster usually has. They run as processes in the cluster's network. */
@Tag("long")
class NeighboursTest extends ClusterTest {
    private static final String NODE = "10.244.0.1";

    private final List<Process> neighbours = new ArrayList<>();

    @AfterEach
    void stopNeighbours() {
        neighbours.forEach(process -> process.destroyForcibly().onExit().join());
    }

    private void start(String program, String... arguments) {
        ProcessBuilder process = new ProcessBuilder(
                        Stream.concat(Stream.of(Servers.neighbour(program).toString()), Stream.of(arguments))
                                .toList())
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(
                        Jvm.ROOT.resolve("e2e/target/" + program + ".log").toFile());
        process.environment()
                .putAll(Map.of(
                        "RUNTIME_NAMESPACE", Cluster.NAMESPACE, "SOURCE_CONTROLLER_LOCALHOST", "127.0.0.1:9790"));
        neighbours.add(Unchecked.get(process::start));
    }

    private String write(String file, String content) {
        return TestData.write(folder.resolve(file), content.getBytes(UTF_8)).toString();
    }

    private void createService(String service, int port, int target) {
        cluster.apply("""
    ---
    {apiVersion: v1, kind: List, items: [
      {apiVersion: v1, kind: Service, metadata: {name: %1$s}, spec: {ports: [{port: %2$d}]}},
      {apiVersion: discovery.k8s.io/v1, kind: EndpointSlice, metadata: {name: %1$s, labels: {kubernetes.io/service-name: %1$s}},
       addressType: IPv4, ports: [{name: "", port: %3$d}], endpoints: [{addresses: [%4$s]}]}]}
    """.formatted(service, port, target, NODE));
    }

    @Test
    void aLoadFindsItsServersByTheNamesOfServices() {
        start("coredns", "-conf", write("Corefile", """
    cluster.local {
      bind %s
      kubernetes cluster.local {
        kubeconfig %s e2e
        noendpoints
      }
    }
    """.formatted(NODE, System.getenv("KUBECONFIG"))));
        Servers.awaitPort(NODE, 53);
        createService("warehouse", 5432, db.server().port());
        createService("lake", 9000, URI.create(Servers.s3().endpoint()).getPort());
        connectBy(db.uri().replace(NODE + ":" + db.server().port(), "warehouse"));

        DbLoadStatus status = load(
                ids(2, 100)
                        .spec(
                                "spark: {executors: 1}, s3: {secret: keys, endpoint: 'http://lake.loads.svc.cluster.local:9000'}"));

        assertThat(status.run().executors()).isOne();
        db.assertIdsOnce("t", 200);
    }

    @Test
    void prometheusScrapesTheOperatorAndEveryQueryOfTheDashboardHasData() throws IOException {
        Path files = Jvm.ROOT.resolve("charts/dbload/files");
        Command.run(
                        Servers.neighbour("promtool").toString(),
                        "test",
                        "rules",
                        Jvm.ROOT.resolve("e2e/src/test/resources/alerts.yaml").toString())
                .ok();
        String operator = cluster.kubectl(
                "get", "pods", "--namespace", Cluster.OPERATOR_NAMESPACE, "-o", "jsonpath={.items[0].status.podIP}");
        start(
                "prometheus",
                "--web.listen-address=127.0.0.1:9090",
                "--config.file=" + write("prometheus.yaml", """
    global: {scrape_interval: 1s}
    rule_files: [%s]
    scrape_configs: [{job_name: dbload, honor_labels: true, static_configs: [{targets: ["%s:8080"]}]}]
    """.formatted(files.resolve("rules.yaml"), operator)),
                "--storage.tsdb.path=" + folder.resolve("tsdb"));

        load(needingAFallback(ids(1, 5).source("estimatedRows: 5")));
        pretendToFollowAStream(name);

        List<String> queries = Json.read(Files.readString(files.resolve("dashboard.json")), JsonNode.class)
                .findValuesAsText("expr");
        assertThat(queries).isNotEmpty();
        for (String query : queries) {
            await().atMost(Duration.ofSeconds(30))
                    .untilAsserted(() -> assertThat(Json.read(
                                            Command.run(
                                                            "curl",
                                                            "--silent",
                                                            "http://127.0.0.1:9090/api/v1/query?query="
                                                                    + URLEncoder.encode(query, UTF_8))
                                                    .ok(),
                                            JsonNode.class)
                                    .at("/data/result"))
                            .as(query)
                            .isNotEmpty());
        }
    }

    /** The repository is the example's base, with one more load that runs at once. Flux reads it from a bucket. */
    @Test
    void fluxAppliesARepositoryThroughAFallbackAnEditARevertAManualRunAndAPrune() throws IOException {
        cluster.kubectl(
                "apply",
                "--server-side",
                "-f",
                Servers.neighbour("source-controller").resolveSibling("../flux").toString());
        cluster.kubectl("wait", "--for=condition=Established", "crd", "--all");
        start(
                "source-controller",
                "--storage-path=" + Files.createDirectory(folder.resolve("artifacts")),
                "--storage-addr=127.0.0.1:9790",
                "--storage-adv-addr=127.0.0.1:9790",
                "--metrics-addr=0",
                "--health-addr=127.0.0.1:9791");
        start("kustomize-controller", "--metrics-addr=0", "--health-addr=127.0.0.1:9792");
        Servers.s3().client().createBucket(bucket -> bucket.bucket("repository"));
        try (Stream<Path> base = Files.list(Jvm.ROOT.resolve("examples/gitops/base"))) {
            base.forEach(file -> commit("base/" + file.getFileName(), Unchecked.get(() -> Files.readString(file))));
        }
        Manifest git = needingAFallback(ids(1, 5).source("estimatedRows: 5").target("sql: SELECT * FROM source"))
                .metadata("annotations: {dbload.io/run: v1}");
        commit("load.yaml", git.json());
        commit("kustomization.yaml", "resources: [base, load.yaml]");
        cluster.apply(Manifest.secret("repository", Map.of("accesskey", S3Server.KEY_ID, "secretkey", S3Server.KEY)));
        cluster.apply("""
    ---
    {apiVersion: v1, kind: List, items: [
      {apiVersion: source.toolkit.fluxcd.io/v1, kind: Bucket, metadata: {name: repository},
       spec: {interval: 2s, endpoint: "%s", insecure: true, region: us-east-1, bucketName: repository, secretRef: {name: repository}}},
      {apiVersion: kustomize.toolkit.fluxcd.io/v1, kind: Kustomization, metadata: {name: loads},
       spec: {interval: 5s, timeout: 40s, prune: true, wait: true, targetNamespace: loads, sourceRef: {kind: Bucket, name: repository}}}]}
    """.formatted(URI.create(Servers.s3().endpoint()).getAuthority()));

        untilFluxIsReady("True");
        assertThat(resource().getStatus().phase()).isEqualTo(Phase.SUCCEEDED);
        assertThat(resource().annotation(DbLoad.FALLBACK_ANNOTATION)).isPresent();
        assertThat(resource("orders").getStatus().phase()).isEqualTo(Phase.SCHEDULED);

        commit("load.yaml", git.target("sql: SELECT * FROM source WHERE id > 0").json());
        untilReason("WouldDuplicate");
        untilFluxIsReady("False");

        commit("load.yaml", git.json());
        until(status -> status.phase() == Phase.SKIPPED);
        untilFluxIsReady("True");
        db.assertIdsOnce("t", 5);

        // Flux puts Git's token back while this run is under way, or soon after it. That must start no other run.
        db.execute("TRUNCATE t");
        cluster.plugin("", "run", name, "--yes").ok();
        await().atMost(PATIENCE)
                .until(() -> resource().annotation(DbLoad.RUN_ANNOTATION).equals(Optional.of("v1")));
        assertThat(cluster.plugin("", "retry", name).ok()).contains("did not fail");

        commit("kustomization.yaml", "resources: [base]");
        await().atMost(PATIENCE)
                .until(() -> !cluster.kubectl("get", "dbloads", "-o", "name").contains(name));
        db.assertIdsOnce("t", 5);
        cluster.kubectl("delete", "kustomizations,buckets", "--all");
    }

    private static void commit(String file, String content) {
        Servers.s3().client().putObject(put -> put.bucket("repository").key(file), RequestBody.fromString(content));
    }

    private void untilFluxIsReady(String status) {
        await().atMost(PATIENCE)
                .untilAsserted(() -> assertThat(cluster.kubectl(
                                "get",
                                "kustomization",
                                "loads",
                                "-o",
                                "jsonpath={.status.conditions[?(@.type=='Ready')]}"))
                        .contains("\"status\":\"" + status + "\""));
    }

    /** The commands are the README's, except that the base image is a file, since this network reaches no other registry. */
    @Test
    void theImagesArePushedToARegistryAndPulledFromIt() throws IOException {
        String registry = "localhost:5000";
        start(
                "docker-registry",
                "serve",
                write(
                        "registry.yaml",
                        "{version: 0.1, http: {addr: '127.0.0.1:5000'}, storage: {filesystem: {rootdirectory: "
                                + folder.resolve("images") + "}}}"));
        Servers.awaitPort("127.0.0.1", 5000);
        Path copy = folder.resolve("checkout");
        Command.run("git", "clone", "--quiet", Jvm.ROOT.toString(), copy.toString())
                .ok();
        String base =
                Command.run(Jvm.ROOT.resolve("e2e/images").toString(), "--base").ok();
        Command.run(
                        "mvn",
                        "--batch-mode",
                        "--quiet",
                        "--file",
                        copy + "/pom.xml",
                        "package",
                        "-Dquick",
                        "-Ppush",
                        "-Dimage.registry=" + registry,
                        "-Dimage.base=tar://" + base,
                        "-Djib.from.platforms=linux/amd64",
                        "-Djib.allowInsecureRegistries=true",
                        "-Djib.disableUpdateChecks=true",
                        // Once the kubelet has pulled an image, it no longer accepts the same one as imported.
                        "-Djib.container.labels=pushed=true")
                .ok();
        try {
            cluster.install("image.registry=" + registry, "image.pullPolicy=Always");
            DbLoadStatus status = load(ids(1, 5));
            assertThat(cluster.kubectl(
                            "get", "pod", status.run().pod(), "-o", "jsonpath={.status.containerStatuses[0].imageID}"))
                    .startsWith(registry + "/dbload-job@");
            db.assertIdsOnce("t", 5);
        } finally {
            cluster.install();
        }
    }
}
