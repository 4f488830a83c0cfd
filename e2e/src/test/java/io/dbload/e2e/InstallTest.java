package io.dbload.e2e;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The chart, its rights, and what the API server makes of the CRD. */
class InstallTest extends ClusterTest {
    @Test
    void theApiServerRefusesWhatValidateRefuses() throws IOException {
        JsonNode refusals = new YAMLMapper()
                .readTree(Jvm.ROOT
                        .resolve("crds/src/test/resources/refused-specs.yaml")
                        .toFile());
        assertThat(refusals).isNotEmpty();
        for (JsonNode refusal : refusals) {
            Command applied = cluster.tryKubectl(
                    Manifest.from("unused")
                            .tree()
                            .set("spec", refusal.get("spec"))
                            .toString(),
                    "apply",
                    "-f",
                    "-");

            assertThat(applied.exitCode()).isNotZero();
            assertThat(applied.output())
                    .contains(
                            refusal.path("server").asText(refusal.get("offline").asText()));
        }
    }

    @Test
    void theExamplesAndTheCrdApply() throws IOException {
        try (Stream<Path> files = Files.walk(Jvm.ROOT.resolve("examples"))) {
            String manifests = files.map(Path::toString)
                    .filter(file -> file.endsWith(".yaml") && !file.endsWith("kustomization.yaml"))
                    .collect(joining(","));
            cluster.kubectl("apply", "--dry-run=server", "-f", manifests);
        }
        cluster.kubectl(
                "apply",
                "--dry-run=server",
                "-f",
                Jvm.ROOT.resolve("crds/dbloads.dbload.io.yaml").toString());

        assertThat(cluster.kubectl("explain", "dbl.spec.targets.postgres.method"))
                .contains("binary COPY", "s3Copy");
    }

    @Test
    void aResourceThatTheOperatorHasNotSeenIsNotReadyAndItsControlSchemaIsFixed() {
        Manifest unwatched = from("s3://lake/x").metadata("namespace: default");
        cluster.tryKubectl(unwatched.json(), "apply", "--namespace=default", "-f", "-")
                .ok();

        assertThat(cluster.kubectl("get", "dbl", name, "--namespace=default", "-o", "jsonpath={.status}"))
                .isEqualTo("{\"observedGeneration\":-1}");
        assertThat(cluster.tryKubectl(
                                unwatched.postgres("controlSchema: etl").json(),
                                "apply",
                                "--namespace=default",
                                "-f",
                                "-")
                        .output())
                .contains("controlSchema cannot be changed");
    }

    @ParameterizedTest
    @CsvSource({
        "dbload:dbload-operator, create, pods, loads, yes",
        "dbload:dbload-operator, get, secrets, loads, no",
        "dbload:dbload-operator, list, secrets, loads, no",
        "dbload:dbload-operator, create, pods, default, no",
        "loads:dbload-job, create, pods, loads, yes",
        "loads:dbload-job, get, secrets, loads, no",
        "loads:dbload-job, patch, dbloads, loads, no",
        "loads:dbload-job, delete, pods, dbload, no"
    })
    void eachAccountHasOnlyItsRights(String account, String verb, String resource, String namespace, String answer) {
        assertThat(cluster.tryKubectl(
                                "",
                                "auth",
                                "can-i",
                                verb,
                                resource,
                                "--namespace",
                                namespace,
                                "--as=system:serviceaccount:" + account)
                        .output())
                .isEqualTo(answer);
    }

    @Test
    void theChartPassesLintAndRefusesAWrongValue() {
        cluster.run(
                        "",
                        "helm",
                        "lint",
                        "--strict",
                        Jvm.ROOT.resolve("charts/dbload").toString())
                .ok();

        Command wrong = cluster.run("", "helm", "template", Cluster.CHART.toString(), "--set", "image.registy=x");

        assertThat(wrong.exitCode()).isNotZero();
        assertThat(wrong.output()).contains("registy");
    }
}
