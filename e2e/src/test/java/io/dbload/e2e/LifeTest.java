package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.PastRun;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import java.io.IOException;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A load from its first tick to the end of its pods. */
class LifeTest extends ClusterTest {
    @Test
    void aSuspendedScheduleMissesItsTicksAndOneRunCatchesUp() {
        Manifest manifest = ids(1, 2)
                .source("estimatedRows: 2")
                .target(
                        "sql: \"SELECT id, TIMESTAMP'${previousTick}' AS since, TIMESTAMP'${tick}' AS until FROM source\"");
        cluster.apply(manifest.spec("schedule: {cron: '0 0 1 1 *', timeZone: Asia/Tokyo}")
                .json());
        cluster.kubectl("wait", "--for=condition=Ready", "dbload/" + name);
        assertThat(resource().getStatus().schedule().nextTick()).endsWith("-12-31T15:00:00Z");

        Manifest minutely = manifest.spec("schedule: {cron: '* * * * *'}");
        cluster.apply(minutely.json());
        DbLoadStatus first =
                until(status -> status.run() != null && status.run().podCreated());
        cluster.apply(minutely.spec("suspend: true").json());
        assertThat(untilReason("Suspended").run().outcome()).isEqualTo(Phase.SUCCEEDED);
        assertThat(pods("driver")).containsExactly("pod/" + first.run().pod());

        Instant missed = Instant.parse(first.run().tick()).plusSeconds(62);
        await().atMost(PATIENCE).until(() -> Instant.now().isAfter(missed));
        assertThat(resource().getStatus().history()).hasSize(1);
        cluster.apply(minutely.json());
        DbLoadStatus second = until(status -> status.history().size() == 2);

        assertThat(second.history()).extracting(PastRun::phase).containsOnly(Phase.SUCCEEDED);
        assertThat(db.rows("SELECT count(*) FROM t WHERE until = '%1$s' OR since = '%1$s' GROUP BY until"
                        .formatted(first.run().tick())))
                .containsExactly("2", "2");
    }

    @Test
    void aLongNameAndArgosLabelDoNoHarmAndOnlyThePodsExpire() {
        String longName = "a".repeat(200);
        cluster.apply(ids(1, 5)
                .named(longName)
                .metadata("labels: {app.kubernetes.io/instance: argo}")
                .spec("pod: {keepFor: 5s, labels: {team: data}}")
                .json());

        until(longName, status -> status.phase() == Phase.SUCCEEDED);

        assertThat(cluster.kubectl("get", "pods", "--selector=team=data", "--show-labels"))
                .contains("dbload.io/role=driver")
                .doesNotContain("argo");
        await().atMost(PATIENCE)
                .until(() -> cluster.kubectl("get", "pods", "--selector=team=data", "-o", "name")
                        .isEmpty());
        assertThat(resource(longName).getStatus().phase()).isEqualTo(Phase.SUCCEEDED);
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aSidecarThatOutlivesTheWriterDecidesNothingAndIsEnded() {
        cluster.apply("""
                ---
                {apiVersion: admissionregistration.k8s.io/v1, kind: MutatingAdmissionPolicy, metadata: {name: sidecar}, spec: {
                  reinvocationPolicy: Never,
                  matchConstraints: {objectSelector: {matchLabels: {inject: sidecar}},
                    resourceRules: [{apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE]}]},
                  mutations: [{patchType: JSONPatch, jsonPatch: {expression: "[JSONPatch{op: 'add', path: '/spec/containers/0', value:
                    Object.spec.containers{name: 'sidecar', image: 'dbload.local/pause:1', securityContext: object.spec.containers[0].securityContext}}]"}}]}}
                ---
                {apiVersion: admissionregistration.k8s.io/v1, kind: MutatingAdmissionPolicyBinding, metadata: {name: sidecar}, spec: {policyName: sidecar}}""");

        DbLoadStatus status = load(ids(1, 5).spec("pod: {labels: {inject: sidecar}}"));

        assertThat(cluster.kubectl(
                        "get", "pod", status.run().pod(), "-o", "jsonpath={.status.phase} {.spec.containers[*].name}"))
                .isEqualTo("Running sidecar dbload");
        await().atMost(PATIENCE).until(() -> pods("driver").isEmpty());
    }

    @Test
    void aRunShowsItsProgressAndItsUiAndEndsAtItsTimeout() throws IOException {
        db.execute("CREATE TABLE t (id int, name text)");
        try (Gate gate = new Gate(2)) {
            cluster.apply(ids(1, 5000)
                    .source("estimatedRows: 5000")
                    .spec("spark: {ui: true}")
                    .json());
            gate.awaitReached();
            String pod = until(status -> status.run().rowsWritten() > 0).run().pod();
            assertThat(cluster.kubectl("get", "dbload", name)).containsPattern("Running +jdbc +\\d+ +\\d+% +\\d+ ");
            assertThat(cluster.get(Cluster.NAMESPACE, pod, 4040, "/environment/"))
                    .contains("spark.sql.shuffle.partitions")
                    .doesNotContain(S3Server.KEY, URI.create(db.uri()).getUserInfo());
            assertThat(cluster.kubectl("logs", pod)).contains("INFO loads/" + name + " ");

            cluster.kubectl("patch", "dbload", name, "--type=merge", "-p", "{\"spec\": {\"timeout\": \"1s\"}}");

            assertThat(untilFinished(Phase.FAILED).run().error().code()).isEqualTo(ErrorCode.TIMED_OUT);
            await().atMost(PATIENCE).until(() -> pods("driver").isEmpty());
        }
        assertThat(db.rows("TABLE t")).isEmpty();
    }

    @Test
    void deletingALoadStopsItsRunAndLeavesTheTableWhole() {
        db.execute("CREATE TABLE t (id int, name text); INSERT INTO t VALUES (1, 'old')");
        try (Gate gate = new Gate(2)) {
            cluster.apply(ids(1, 5000)
                    .source("estimatedRows: 5000")
                    .target("mode: overwrite")
                    .json());
            gate.awaitReached();
            cluster.kubectl("delete", "dbload", name, "--cascade=foreground");
            await().atMost(PATIENCE).until(() -> pods("driver").isEmpty());
        }
        assertThat(db.rows("TABLE t")).containsExactly("1|old");
    }

    @Test
    void aDriverAndAnExecutorThatRunOutOfMemoryAreRetriedWithMore() {

        String hog = "sql: \"SELECT id, length(repeat(name, 120000000)) AS n FROM source\"";
        Manifest manifest = ids(1, 1).source("estimatedRows: 1").target(hog).retrying();

        DbLoadStatus alone = load(manifest.spec("spark: {driver: {memory: 512Mi}}"));
        assertThat(alone.plan().driverMemory()).isGreaterThan(512);
        assertThat(events()).anyMatch(event -> event.matches("Retrying: OutOfMemory.*with more memory.*"));

        // This heap fills its pod, so it is the kernel that ends the executor.
        DbLoadStatus status = load(
                manifest.target("sql: TABLE source")
                        .postgres("table: other")
                        .spec(
                                "spark: {executors: 1, executor: {memory: 1Gi}, conf: {spark.executor.memoryOverhead: 1m, spark.executor.extraJavaOptions: -Xms1g -XX:+AlwaysPreTouch}}"));
        assertThat(List.of(status.plan().driverMemory(), status.plan().executorMemory()))
                .containsExactly(1536, 2048);
        assertThat(status.plan().reasons())
                .contains("Each executor has a heap of 2048 MiB, because it ran out of memory with a smaller one.");
    }
}
