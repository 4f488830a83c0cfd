package io.dbload.api.validation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ManifestValidatorTest {
    private final ManifestValidator validator = new ManifestValidator();

    /** The cluster tests apply the same cases to a real API server. */
    static Stream<Arguments> refusals() throws IOException {
        return new YAMLMapper()
                .readTree(ManifestValidatorTest.class.getResource("/refused-specs.yaml"))
                .valueStream()
                .map(refusal -> arguments(refusal.get("offline").asText(), refusal.get("spec")));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("refusals")
    void anInvalidSpecIsRefusedWithAClearMessage(String problem, JsonNode spec) throws IOException {
        assertThat(validator.problems(manifest(spec.toString())))
                .singleElement()
                .asString()
                .contains(problem);
    }

    @Test
    void aFullSpecIsAccepted() throws IOException {
        assertThat(validator.problems(manifest("""
                {sources: [{name: orders, estimatedRows: 5000000000, s3: {region: eu-west-2},
                            files: {path: "pvc://data/a b/*.csv", format: csv, csv: {delimiter: "\\t", skipLines: null}}}],
                 targets: [{mode: overwrite, postgres: {secret: db, table: '"a.b"."Or""der"', method: copy, partitions: 4}}],
                 s3: {secret: keys, endpoint: "http://minio:9000"}, retry: {limit: 0, backoff: 1m30s}, startTimeout: 90s,
                 spark: {executors: 2, executor: {cores: 2, memory: 4Gi}, driver: {memory: 512Mi}, conf: {a: b}}}
                """))).isEmpty();
    }

    @Test
    void everyProblemIsListed() throws IOException {
        JsonNode manifest = new YAMLMapper()
                .readTree(
                        "{apiVersion: dbload.io/v1, metadata: {name: A, annotations: {dbload.io/run: 2}}, specs: {}}");

        assertThat(validator.problems(manifest))
                .extracting(problem -> problem.split(":")[0])
                .containsExactly("apiVersion", "metadata.name", "metadata.annotations.dbload.io/run", "specs", "spec");
    }

    private static JsonNode manifest(String spec) throws IOException {
        return new YAMLMapper()
                .readTree("{apiVersion: dbload.io/v1alpha1, kind: DbLoad, metadata: {name: a}, spec: " + spec + "}");
    }
}
