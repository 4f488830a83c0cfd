package io.dbload.api.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Publish;
import io.dbload.api.status.RunError;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReportTest {
    static Stream<Report> reports() {
        return Stream.of(
                new Report.Progress(5, 2),
                new Report.Inspected(new Inspection(
                        List.of(new SourceFacts(7, 100L, FileFormat.CSV, "1 csv file")),
                        List.of(new TargetFacts(true, 90, "it is a view", null, null, null)))),
                new Report.Loaded(
                        List.of(),
                        List.of(TargetResult.of("x".repeat(300), Method.COPY, Publish.SHADOW, 7, 1)),
                        2,
                        Map.of(Report.Step.WRITE, 12L),
                        new Usage(5, 6)),
                new Report.Loaded(
                        List.of(),
                        IntStream.range(0, 32)
                                .mapToObj(i -> TargetResult.of(
                                        "warehouse.table_" + i, Method.JDBC, Publish.STAGING, i * 7919L, 0))
                                .toList(),
                        0,
                        Map.of(),
                        null),
                new Report.Skipped("Already there."),
                Report.Failed.of(ErrorCode.BAD_ROW, "line 3"));
    }

    @ParameterizedTest
    @MethodSource("reports")
    void aReportSurvivesTheTerminationMessage(Report report) {
        assertThat(report.terminationMessage().getBytes(UTF_8)).hasSizeLessThanOrEqualTo(1024);
        assertThat(Report.parse(report.terminationMessage())).contains(report);
    }

    @Test
    void aLongErrorKeepsItsCodeItsStartAndItsAdvice() {
        String message = Report.Failed.of(ErrorCode.BAD_ROW, "a.csv line 7 " + "😀\"".repeat(5000) + " Fix the row.")
                .terminationMessage();

        assertThat(message.getBytes(UTF_8)).hasSizeLessThanOrEqualTo(1024);
        RunError error = ((Report.Failed) Report.parse(message).orElseThrow()).error();
        assertThat(error.toString()).startsWith("BadRow: a.csv line 7").endsWith("Fix the row.");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "null", "Killed", "{\"outcome\":\"Loa", "{\"outcome\":\"Other\"}"})
    void textThatIsNotAReportParsesAsEmpty(String text) {
        assertThat(Report.parse(text)).isEmpty();
    }
}
