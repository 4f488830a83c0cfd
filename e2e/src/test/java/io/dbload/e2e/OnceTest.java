package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Whatever is applied again, restarted or deleted, the rows are there once. */
class OnceTest extends ClusterTest {
    @Test
    void restartingTheOperatorApplyingAgainAndRecreatingLoadNothingTwice() {
        Manifest manifest = ids(1, 5000);
        try (Gate gate = new Gate(2)) {
            cluster.apply(manifest.json());
            gate.awaitReached();
            DbLoadStatus midLoad = until(status -> status.run().rowsWritten() > 0);
            assertThat(midLoad.phase()).isEqualTo(Phase.RUNNING);
            assertThat(db.has("t")).isFalse();

            cluster.killOperator();
            gate.open();

            DbLoadStatus done = untilFinished(Phase.SUCCEEDED);
            assertThat(done.run().id()).isEqualTo(midLoad.run().id());
            assertThat(pods("driver")).containsExactly("pod/" + midLoad.run().pod());
            db.assertIdsOnce("t", 5000);

            assertThat(cluster.apply(manifest.json())).endsWith("unchanged");
            cluster.apply(manifest.postgres("batchSize: 9").json());
            assertThat(untilFinished(Phase.SUCCEEDED).run()).isEqualTo(done.run());

            cluster.kubectl("delete", "dbload", name, "--cascade=foreground");
            cluster.apply(manifest.json());
            cluster.kubectl("wait", "--for=condition=Ready", "dbload/" + name, "--timeout=3m");
            assertThat(resource().getStatus().phase()).isEqualTo(Phase.SKIPPED);
            assertThat(pods("driver")).isEmpty();
            db.assertIdsOnce("t", 5000);
        }
    }

    @Test
    void deletingAndApplyingAgainMidLoad() {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, name text)");
        Manifest manifest = ids(1, 5000).source("estimatedRows: 5000");
        try (Gate gate = new Gate(2)) {
            cluster.apply(manifest.json());
            gate.awaitReached();

            cluster.kubectl(
                    "delete", "dbload", name, "--cascade=orphan"); // its driver lives on, as on a node that is cut off
            connectBy(db.uri());
            load(manifest);
            gate.open();

            await().atMost(PATIENCE)
                    .until(() -> cluster.kubectl(
                                    "get",
                                    "pods",
                                    "-o",
                                    "name",
                                    "--field-selector=status.phase=Running",
                                    "--selector=dbload.io/load=" + name)
                            .isEmpty());
        }
        db.assertIdsOnce("t", 5000);
        assertThat(db.rows("TABLE _dbload_runs")).hasSize(1);
    }

    @Test
    void anEditMidLoadEndsTheOldAttemptBeforeTheNewOneStarts() {
        Manifest manifest = ids(1, 5000).source("estimatedRows: 5000");
        try (Gate gate = new Gate(2)) {
            cluster.apply(manifest.json());
            gate.awaitReached();
            String old = resource().getStatus().run().pod();

            connectBy(db.uri());
            cluster.apply(manifest.postgres("method: copy").json());

            String next = until(status ->
                            status.run().pod() != null && !status.run().pod().equals(old))
                    .run()
                    .pod();
            assertThat(cluster.kubectl("get", "pods", "-o", "name", "--field-selector=status.phase=Running"))
                    .doesNotContain(old);
            assertThat(untilFinished(Phase.SUCCEEDED).run().pod()).isEqualTo(next);
        }
        db.assertIdsOnce("t", 5000);
    }

    @Test
    void anExecutorAndThenTheDriverAreDeletedMidLoad() {
        Manifest manifest = ids(8, 5000)
                .postgres("method: copy, partitions: 8, batchSize: 125")
                .spec(
                        "spark: {executors: 2, executor: {cores: 1}, conf: {spark.kubernetes.executor.request.cores: 200m}}")
                .retrying();
        try (Gate gate = new Gate(22)) {
            cluster.apply(manifest.json());
            gate.awaitReached();
            List<String> first = pods("executor");
            assertThat(first).hasSize(2);

            cluster.kubectl("delete", first.get(0), "--grace-period=1");
            gate.pass(8);
            await().atMost(PATIENCE)
                    .until(() -> pods("executor"), now -> now.size() == 2 && !now.contains(first.get(0)));
            gate.awaitReached();
            assertThat(resource().getStatus().run().attempt()).isEqualTo(1);
            cluster.kubectl("delete", pods("driver").get(0), "--grace-period=1");
            gate.open();

            assertThat(untilFinished(Phase.SUCCEEDED).run().attempt()).isEqualTo(2);
        }
        String checksum = "SELECT count(*), md5(string_agg(id || name, ',' ORDER BY id)) FROM ";
        assertThat(db.one(checksum + "t"))
                .isEqualTo(db.one(
                        checksum + "(SELECT id, 'row ' || id AS name FROM generate_series(1, 40000) id) source"));
        assertThat(events()).anyMatch(event -> event.startsWith("Retrying: PodLost"));
        assertThat(db.stagingTables()).isEmpty();
        await().atMost(PATIENCE).until(() -> pods("executor").isEmpty());
    }
}
