package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import io.dbload.job.testing.S3Server;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Operators and API servers that come and go. */
class AvailabilityTest extends ClusterTest {
    @AfterEach
    void installAsBefore() {
        cluster.install();
    }

    @Test
    void whenTheLeaderIsKilledTheOtherReplicaAdoptsThePodAndKeepsTheQueue() {
        cluster.install("operator.replicas=2", "operator.maxConcurrentLoads=1", "logFormat=json");
        Manifest manifest = ids(1, 5000).source("estimatedRows: 5000");
        try (Gate gate = new Gate(2)) {
            cluster.apply(manifest.json());
            gate.awaitReached();
            cluster.apply(manifest.named("next").postgres("table: next").json());
            assertThat(message(until(
                            "next",
                            status -> status.ready()
                                    .filter(ready -> ready.reason().equals("Queued"))
                                    .isPresent())))
                    .contains("1 load at a time");
            String driver = resource().getStatus().run().pod();
            String leader = leader();

            cluster.kubectl(
                    "delete", "pod", leader, "--namespace", Cluster.OPERATOR_NAMESPACE, "--force", "--grace-period=0");
            await().atMost(PATIENCE).until(() -> !leader().isEmpty() && !leader().equals(leader));
            gate.open();

            DbLoadStatus first = untilFinished(Phase.SUCCEEDED);
            assertThat(pods("driver")).containsExactly("pod/" + driver);
            assertThat(Instant.parse(until("next", status -> status.phase() == Phase.SUCCEEDED)
                            .run()
                            .startedAt()))
                    .isAfter(Instant.parse(first.run().finishedAt()));
            assertThat(cluster.kubectl("logs", driver).lines())
                    .isNotEmpty()
                    .allMatch(line ->
                            Json.read(line, JsonNode.class).get("load").asText().equals("loads/" + name));
            assertThat(cluster.kubectl("logs", leader(), "--namespace", Cluster.OPERATOR_NAMESPACE)
                            .lines()
                            .map(line -> Json.read(line, JsonNode.class)
                                    .get("formattedMessage")
                                    .asText()))
                    .anyMatch(line -> line.startsWith("loads/next: Succeeded"));
        }
        db.assertIdsOnce("t", 5000);
    }

    @Test
    void aLoadFinishesThoughTheApiServerRestarts() {
        try (Gate gate = new Gate(2)) {
            cluster.apply(ids(1, 5000).source("estimatedRows: 5000").json());
            gate.awaitReached();
            cluster.restartApiServer(gate::open);
            assertThat(untilFinished(Phase.SUCCEEDED).run().attempt()).isOne();
        }
        db.assertIdsOnce("t", 5000);
    }

    @Test
    void anOperatorThatIsKilledBeforeItRecordsAPodAdoptsIt() {
        Manifest manifest = ids(1, 5000).source("estimatedRows: 5000");
        try (Gate gate = new Gate(2)) {
            cluster.apply(manifest.json());
            gate.awaitReached();
            cluster.install("operator.replicas=0");
            // The status as it was between the creation of the pod and the write that follows.
            patchStatus(name, "phase: Pending, run: {podCreated: false, pod: null}");
            cluster.install();
            gate.open();
            assertThat(untilFinished(Phase.SUCCEEDED).run().attempt()).isOne();
            assertThat(pods("driver")).hasSize(1);
        }
        db.assertIdsOnce("t", 5000);
    }

    @Test
    void aDriverThatIsEvictedAfterItsCommitIsFollowedByOneThatAsksTheLedger() {
        CountDownLatch evicted = new CountDownLatch(1);
        // A large load is analyzed once it is published.
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            if (sql.startsWith("ANALYZE")) {
                evicted.await();
            }
            return PostgresProxy.Fate.PASS;
        })) {
            connectBy(proxy.uri());
            cluster.apply(
                    ids(1, 10_000).source("estimatedRows: 5000").retrying().json());
            await().atMost(PATIENCE).until(() -> db.has("t"));
            String eviction = Json.write(Map.of(
                    "apiVersion",
                    "policy/v1",
                    "kind",
                    "Eviction",
                    "metadata",
                    Map.of("name", resource().getStatus().run().pod()),
                    "deleteOptions",
                    Map.of("gracePeriodSeconds", 1)));
            cluster.tryKubectl(
                            eviction,
                            "create",
                            "--raw",
                            "/api/v1/namespaces/loads/pods/"
                                    + resource().getStatus().run().pod() + "/eviction",
                            "-f",
                            "-")
                    .ok();

            Run run = untilFinished(Phase.SUCCEEDED).run();
            assertThat(List.of((long) run.attempt(), run.rowsWritten())).containsExactly(2L, 10_000L);
        } finally {
            evicted.countDown();
        }
        db.assertIdsOnce("t", 10_000);
    }

    @Test
    void plainManifestsServeAllNamespacesAndLeaveNothingHanging() {
        String render = Jvm.ROOT.resolve("deploy/render").toString();
        assertThat(Jvm.ROOT.resolve("deploy/operator.yaml"))
                .as("run: deploy/render >deploy/operator.yaml")
                .hasContent(cluster.run("", render).ok());
        cluster.uninstall();
        String plain = cluster.run(
                        "",
                        render,
                        "--values",
                        Jvm.ROOT.resolve("e2e/values.yaml").toString(),
                        "--set-json",
                        "namespaces=[]")
                .ok()
                .replaceFirst("(?s).*?---", "---");
        cluster.run(plain, "kubectl", "apply", "-f", "-").ok();
        cluster.kubectl("create", "namespace", "fresh");
        try {
            String documents = String.join(
                    "\n",
                    ids(2, 5)
                            .source("estimatedRows: 10")
                            .spec("spark: {executors: 1}")
                            .json(),
                    Manifest.secret(name, Map.of("uri", db.uri())),
                    Manifest.secret("keys", S3Server.SECRET));
            cluster.run(documents, "kubectl", "apply", "--namespace=fresh", "-f", "-")
                    .ok();
            cluster.run(
                            "",
                            "kubectl",
                            "wait",
                            "--namespace=fresh",
                            "--for=condition=Ready",
                            "dbload/" + name,
                            "--timeout=3m")
                    .ok();
            db.assertIdsOnce("t", 10);
        } finally {
            cluster.run(plain, "kubectl", "delete", "-f", "-").ok();
        }
        cluster.kubectl("delete", "namespace", "fresh", "--timeout=2m");
    }

    private String leader() {
        return cluster.kubectl(
                "get",
                "lease",
                "dbload-operator",
                "--namespace",
                Cluster.OPERATOR_NAMESPACE,
                "-o",
                "jsonpath={.spec.holderIdentity}");
    }
}
