package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.Phase;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A continuous mirror, from its first copy to the end of its slot. */
class ChangesTest extends ClusterTest {
    private final Database source = new Database(Servers.postgres());

    @BeforeEach
    void createSource() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        cluster.apply(Manifest.secret("shop", Map.of("uri", source.uri())));
        cluster.apply(Manifest.secret("warehouse", Map.of("uri", db.uri())));
    }

    @AfterEach
    void installWithTheUsualValues() {
        cluster.install();
    }

    @Test
    void aMirrorOutlivesItsPodAndTheOperatorAndLeavesNoSlot() throws IOException {
        String example = Files.readString(Jvm.ROOT.resolve("examples/mirror.yaml"))
                .replace("{name: shop}", "{name: " + name + "}")
                .replace("interval: 5s", "interval: 1s");
        cluster.apply(example);
        cluster.kubectl("wait", "--for=condition=Ready", "--timeout=3m", "dbload/" + name);
        db.assertIdsOnce("shop.t", 1);
        assertThat(resource().getFinalizers()).hasSize(1);
        assertThat(slots()).containsExactly(resource().getStatus().stream().slot());
        assertThat(cluster.kubectl("get", "dbload", name))
                .containsPattern("LAG +AGE\\n.*Running.* \\d+s +\\d+\\w+\\s*$");

        cluster.kubectl("delete", pods("driver").get(0), "--grace-period=0", "--force");
        addRowAndAwaitIt(2);
        until(status -> status.run().attempt() == 2 && status.streaming());

        // The new operator has room for one load, which the mirror does not take.
        String driver = pods("driver").get(0);
        cluster.install("operator.maxConcurrentLoads=1");
        cluster.apply(ids(1, 5).named("one-off").source("estimatedRows: 5").json());
        until("one-off", status -> status.phase() == Phase.SUCCEEDED);
        addRowAndAwaitIt(3);
        assertThat(pods("driver")).containsExactly(driver);

        cluster.kubectl("patch", "dbload", name, "--type=merge", "-p", "{\"spec\": {\"suspend\": true}}");
        await().atMost(PATIENCE).until(() -> pods("driver").isEmpty());
        source.execute("INSERT INTO t SELECT generate_series(4, 50000)");
        patchStatus(name, "stream: {measuredAt: '2020-01-01T00:00:00Z'}");
        until(status -> status.stream().retainedWalBytes() > 5_000_000
                && !status.stream().measuredAt().startsWith("2020"));
        assertThat(metrics())
                .contains(
                        "dbload_load_slot_retained_bytes{name=\"" + name,
                        "dbload_load_lag_seconds{name=\"" + name,
                        "dbload_load_streaming{name=\"" + name);
        cluster.kubectl("patch", "dbload", name, "--type=merge", "-p", "{\"spec\": {\"suspend\": null}}");
        addRowAndAwaitIt(50_001);

        db.execute("ALTER TABLE shop.t ADD CONSTRAINT small CHECK (id <= 50001)");
        source.execute("INSERT INTO t VALUES (50002)");
        untilReason("BadRow");
        assertThat(cluster.plugin("", "status", name).ok()).contains("Lag:", "Slot:", "kubectl dbload retry");
        db.execute("ALTER TABLE shop.t DROP CONSTRAINT small");
        cluster.plugin("", "retry", name, "--follow").ok();
        db.assertIdsOnce("shop.t", 50_002);

        cluster.kubectl("delete", "dbload", name, "--timeout=90s");
        assertThat(slots()).isEmpty();
        assertThat(source.rows("SELECT FROM pg_publication")).isEmpty();
    }

    @Test
    void aNamespaceThatIsDeletedIsNotHeldUpAndTheLogNamesTheSlot() {
        cluster.kubectl("create", "namespace", "doomed");
        cluster.install("namespaces={loads,doomed}");
        String documents = String.join(
                "\n---\n",
                Manifest.secret("shop", Map.of("uri", source.uri())),
                Manifest.secret("db", Map.of("uri", db.uri())),
                Manifest.from("none")
                        .spec("sources: [{jdbc: {secret: shop, table: t}, changes: {}}]")
                        .target("mode: upsert")
                        .json());
        cluster.run(documents, "kubectl", "--namespace", "doomed", "apply", "-f", "-")
                .ok();
        cluster.run(
                        "",
                        "kubectl",
                        "--namespace",
                        "doomed",
                        "wait",
                        "--for=condition=Ready",
                        "--timeout=3m",
                        "dbload/test")
                .ok();

        cluster.kubectl("delete", "namespace", "doomed", "--timeout=90s");

        assertThat(slots()).hasSize(1);
        assertThat(operatorLog()).contains("dbload cleanup MANIFEST SECRETS --slot " + slots().get(0));

        // The right that has outlived the namespace reaches no load that the operator does not serve.
        cluster.tryKubectl(from("s3://lake/x").json(), "apply", "--namespace=default", "-f", "-")
                .ok();
        assertThat(cluster.tryKubectl(
                                from("s3://lake/x")
                                        .metadata("annotations: {a: b}")
                                        .json(),
                                "apply",
                                "--server-side",
                                "--field-manager=operator",
                                "--namespace=default",
                                "--filename=-",
                                "--as=system:serviceaccount:dbload:dbload-operator")
                        .output())
                .contains("only in the namespaces that it serves");
    }

    private void addRowAndAwaitIt(int id) {
        source.execute("INSERT INTO t VALUES (" + id + ")");
        await().atMost(PATIENCE).untilAsserted(() -> db.assertIdsOnce("shop.t", id));
    }

    private List<String> slots() {
        return source.rows("SELECT slot_name FROM pg_replication_slots WHERE database = current_database()");
    }
}
