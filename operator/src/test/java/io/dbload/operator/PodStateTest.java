package io.dbload.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.Json;
import io.dbload.api.protocol.PodContract;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PodStateTest {
    private static final String SKIPPED = "'{\"outcome\":\"Skipped\",\"reason\":\"done\",\"protocol\":2}'";

    @Test
    void theJobContainerDecidesTheStateWhileASidecarStillRuns() {
        assertThat(state(
                        "{}",
                        "phase: Running, containerStatuses: [{name: proxy, state: {running: {}}}, {name: dbload, state: {terminated: {exitCode: 0, message: "
                                + SKIPPED + "}}}]"))
                .isEqualTo(new PodState.Terminated(new Report.Skipped("done")));
    }

    @Test
    void progressComesFromThePodsAnnotation() {
        assertThat(state(
                        annotated(new Report.Progress(7, 3)),
                        "containerStatuses: [{name: dbload, state: {running: {}}}]"))
                .isEqualTo(new PodState.Running(Optional.of(new Report.Progress(7, 3))));
    }

    @Test
    void aLongErrorIsReadInFullFromTheAnnotation() {
        Report whole = Report.Failed.of(ErrorCode.SCHEMA_MISMATCH, "x".repeat(3000));

        assertThat(state(
                        annotated(whole),
                        "containerStatuses: [{name: dbload, state: {terminated: {exitCode: 1, message: '"
                                + whole.terminationMessage() + "'}}}]"))
                .isEqualTo(new PodState.Terminated(whole));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            containerStatuses: [{name: dbload, state: {terminated: {exitCode: 137, reason: OOMKilled}}}]            | OUT_OF_MEMORY | spark.driver.memory
            containerStatuses: [{name: dbload, state: {terminated: {exitCode: 143, reason: Error}}}]                | POD_LOST      | exit code 143
            containerStatuses: [{name: dbload, state: {terminated: {exitCode: 0, reason: Completed, message: hm}}}] | POD_LOST      | no report
            phase: Failed, reason: Evicted, message: low on memory                                                  | POD_LOST      | (Evicted): low on memory
            """)
    void aPodThatEndsWithoutAReportIsNeverASuccess(String status, ErrorCode code, String message) {
        RunError error = ((Report.Failed)
                        ((PodState.Terminated) state(annotated(new Report.Progress(7, 3)), status)).report())
                .error();

        assertThat(error.code()).isEqualTo(code);
        assertThat(error.message()).contains(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            phase: Pending                                                                                     | Starting
            conditions: [{type: PodScheduled, status: "False", reason: Unschedulable, message: no cpu}]        | Unschedulable
            containerStatuses: [{name: dbload, state: {waiting: {reason: ContainerCreating}}}]                 | Starting
            containerStatuses: [{name: dbload, state: {waiting: {reason: ImagePullBackOff, message: absent}}}] | ImagePullBackOff
            """)
    void aPodThatHasNotStartedSaysWhy(String status, String reason) {
        assertThat(((PodState.Waiting) state("{}", status)).reason()).isEqualTo(reason);
    }

    private static String annotated(Report report) {
        return Json.write(Map.of(PodContract.REPORT_ANNOTATION, Json.write(report)));
    }

    private static PodState state(String annotations, String status) {
        return PodState.of(new KubernetesSerialization()
                .unmarshal(
                        "metadata: {name: p, annotations: " + annotations + "}\nstatus: {" + status + "}", Pod.class));
    }
}
