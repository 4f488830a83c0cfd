package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import org.junit.jupiter.api.Test;

class FailingTest extends ClusterTest {
    @Test
    void aWrongPasswordFailsBeforeSparkAndANewTokenTriesAgain() {
        connectBy(db.createRole().replace("plain-secret", "hunter2"));

        assertFailsInInspector(
                ids(1, 5).postgres("method: copy").retrying(),
                "AuthenticationFailed",
                "password authentication failed");

        assertThat(cluster.kubectl("get", "dbloads,pods,events", "-o", "yaml")
                        + cluster.kubectl("logs", pods("inspector").get(0))
                        + operatorLog())
                .doesNotContain("hunter2", S3Server.KEY);
        connectBy(db.uri());
        cluster.kubectl("annotate", "dbload", name, "dbload.io/run=mended");
        cluster.kubectl("wait", "--for=jsonpath={.status.lastHandledRun}=mended", "dbload/" + name, "--timeout=3m");
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aMissingPathFailsBeforeSpark() {
        assertFailsInInspector(
                from("s3://lake/nothing/").postgres("method: copy").retrying(),
                "SourceNotFound",
                "No file is at s3://lake/nothing/");
    }

    @Test
    void aMissingSecretIsNamedAndFailsAtTheStartTimeout() {
        cluster.apply(
                ids(1, 5).postgres("secret: absent").spec("startTimeout: 15s").json());

        DbLoadStatus waiting = until(status -> status.ready()
                .filter(ready -> ready.message().contains("secret \"absent\" not found"))
                .isPresent());

        assertThat(waiting.phase()).isEqualTo(Phase.PENDING);
        assertThat(untilFinished(Phase.FAILED).run().error().toString())
                .startsWith("StartTimeout")
                .contains("absent");
        await().atMost(PATIENCE).until(() -> pods("inspector").isEmpty());
    }

    @Test
    void executorsThatDoNotFitFailTheRunWithTheSchedulersReason() {
        cluster.apply(ids(1, 5)
                .source("estimatedRows: 5")
                .spec("startTimeout: 15s, spark: {executors: 1, executor: {cores: 200}}")
                .json());

        assertThat(untilFinished(Phase.FAILED).run().error().toString())
                .startsWith("StartTimeout: No executor started")
                .contains("Insufficient cpu");
        await().atMost(PATIENCE).until(() -> pods("executor").isEmpty());
    }

    @Test
    void aLocalPathIsRefusedWithoutAPod() {
        cluster.apply(from("/etc/passwd").json());

        assertThat(untilFinished(Phase.FAILED).run().error().toString())
                .startsWith("InvalidSpec")
                .contains("pvc://");
        assertThat(pods("inspector")).isEmpty();
    }

    private void assertFailsInInspector(Manifest manifest, String code, String cause) {
        cluster.apply(manifest.json());

        DbLoadStatus status = untilFinished(Phase.FAILED);

        assertThat(cluster.kubectl("describe", "dbload", name))
                .contains(code, cause, "Stalled")
                .doesNotContain("dbload.io/fallback");
        assertThat(status.run().retries()).isZero();
        assertThat(pods("inspector")).hasSize(1);
        assertThat(pods("driver")).isEmpty();
    }

    @Test
    void executorsThatCrashAtTheirStartFailTheRunWithTheirLastWords() {
        cluster.apply(ids(1, 5)
                .source("estimatedRows: 5")
                .spec("spark: {executors: 1, conf: {spark.executor.extraJavaOptions: --add-modules=absent}}")
                .json());

        assertThat(untilFinished(Phase.FAILED).run().error().message()).contains("Module absent not found");
    }
}
