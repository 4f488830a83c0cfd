package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.DbLoad;
import io.dbload.api.status.Condition;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class GitOpsTest extends ClusterTest {
    @Test
    void afterAFallbackAForcedApplyFromGitChangesNothing() {
        String git = needingAFallback(ids(1, 5).source("estimatedRows: 5")).json();
        Function<String, Command> flux = verb -> cluster.tryKubectl(
                git, verb, "--server-side", "--force-conflicts", "--field-manager=kustomize-controller", "-f", "-");
        flux.apply("apply").ok();
        untilFinished(Phase.SUCCEEDED);
        DbLoad before = resource();
        assertThat(before.annotation(DbLoad.FALLBACK_ANNOTATION)).isPresent();

        for (int i = 0; i < 3; i++) {
            flux.apply("apply").ok();
            assertThat(flux.apply("diff").ok()).isEmpty();
        }

        assertThat(resource().getMetadata().getResourceVersion())
                .isEqualTo(before.getMetadata().getResourceVersion());
        assertThat(pods("driver")).hasSize(2);
        assertThat(metrics())
                .containsPattern("dbload_fallbacks_total\\{namespace=\"loads\"} [1-9]")
                .contains(
                        "dbload_failures_total{code=\"CopyRefused\"",
                        "dbload_rows_written_total{method=\"jdbc\"",
                        "dbload_run_rows{name=\"" + name + "\",namespace=\"loads\"} 5.0");
        assertMetricsThatTheChartUsesExist();
    }

    @Test
    void noRecreationEditOrRevertOfAnAppendDoublesARow() {
        Manifest git = ids(1, 5).target("sql: SELECT * FROM source");
        load(git.metadata("annotations: {dbload.io/run: by-hand}"));

        cluster.kubectl("delete", "dbload", name);
        cluster.apply(git.json());
        untilFinished(Phase.SKIPPED);

        cluster.apply(git.target("sql: SELECT * FROM source WHERE id > 0").json());
        assertThat(cluster.tryKubectl("", "wait", "--for=condition=Ready", "dbload/" + name, "--timeout=1s")
                        .exitCode())
                .isNotZero();
        assertThat(untilFinished(Phase.FAILED).run().error().code()).isEqualTo(ErrorCode.WOULD_DUPLICATE);

        cluster.apply(git.json());
        assertThat(untilFinished(Phase.SKIPPED).condition(Condition.STALLED)).isEmpty();
        db.assertIdsOnce("t", 5);
    }

    @Test
    void theExampleRepositoryBuildsAndApplies() {
        for (String overlay : List.of("staging", "production")) {
            cluster.apply(
                    "{\"apiVersion\": \"v1\", \"kind\": \"Namespace\", \"metadata\": {\"name\": \"" + overlay + "\"}}");
            assertThat(cluster.run(
                                    "",
                                    "kubectl",
                                    "apply",
                                    "--dry-run=server",
                                    "-k",
                                    Jvm.ROOT
                                            .resolve("examples/gitops/overlays/" + overlay)
                                            .toString())
                            .ok()
                            .lines())
                    .hasSize(2);
        }
    }

    private void assertMetricsThatTheChartUsesExist() {
        cluster.apply(
                ids(1, 1).named("scheduled").spec("schedule: {cron: '@yearly'}").json());
        until("scheduled", status -> status.phase() == Phase.SCHEDULED);
        pretendToFollowAStream("scheduled");
        String monitoring = cluster.run(
                        "",
                        "helm",
                        "template",
                        Cluster.CHART.toString(),
                        "--show-only=templates/monitoring.yaml",
                        "--set",
                        "metrics.rules.enabled=true,metrics.dashboard.enabled=true,metrics.serviceMonitor.enabled=true")
                .ok();
        List<String> used = Pattern.compile("dbload_\\w+")
                .matcher(monitoring)
                .results()
                .map(found -> "\n" + found.group())
                .toList();
        assertThat(used).isNotEmpty();
        await().atMost(PATIENCE).untilAsserted(() -> assertThat(metrics()).contains(used));
    }
}
