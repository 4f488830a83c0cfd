package io.dbload.job.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.planner.FileWait;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WaitForTest extends LoadTest {
    private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

    private SimulatedOperator apply(Manifest manifest) {
        return new SimulatedOperator(manifest, folder, secret, START);
    }

    private static String reason(DbLoadStatus status) {
        return status.ready().orElseThrow().reason();
    }

    @ParameterizedTest
    @CsvSource({
        "in/day, _SUCCESS",
        "in/day/, READY",
        "in/day/*.csv, _SUCCESS",
        "in/day/*, a:b.done",
        "in/day/a.csv, a.done"
    })
    void filesAreLoadedOnlyOnceTheirMarkerIsThere(String path, String marker) {
        file("in/" + marker, "");
        SimulatedOperator operator = apply(
                Manifest.from(path).files("waitFor: {marker: '" + marker + "'}").source("estimatedRows: 2"));
        assertThat(reason(operator.reconcile())).isEqualTo(FileWait.REASON);

        file("in/day/a.csv", "id\n1");
        DbLoadStatus waiting = operator.runAt(START.plusSeconds(60));
        assertThat(waiting.ready().orElseThrow().message()).contains("in/day/" + marker + " is not there yet");
        assertThat(waiting.run().attempt()).isZero();

        file("in/day/a.csv", "id\n1\n2");
        file("in/day/" + marker, "written at noon");
        assertThat(operator.runAt(START.plusSeconds(120)).phase()).isEqualTo(Phase.SUCCEEDED);
        db.assertIdsOnce("t", 2);
    }

    @Test
    void aMarkerInS3IsFound() {
        String path = Servers.s3().upload(TestData.ids(folder.resolve("ids"), 1, 3), db.name());
        Manifest manifest =
                Manifest.from(path).spec(Servers.s3().spec()).files("waitFor: {marker: _SUCCESS, timeout: 0s}");
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, manifest)).contains("_SUCCESS is not there yet");

        file("ids/_SUCCESS", "");
        Servers.s3().upload(folder.resolve("ids"), db.name());
        load(manifest);
        db.assertIdsOnce("t", 3);
    }

    @Test
    void theWaitEndsAtItsTimeoutAndARetryWaitsAnew() {
        SimulatedOperator operator =
                apply(Manifest.from("late.csv").files("waitFor: {timeout: 2h}").spec("timeout: 1m"));
        assertThat(reason(operator.runAt(START.plusSeconds(7100)))).isEqualTo(FileWait.REASON);
        assertThat(operator.runAt(START.plusSeconds(7201)).ready().orElseThrow())
                .satisfies(ready -> {
                    assertThat(ready.reason()).isEqualTo("SourceNotFound");
                    assertThat(ready.message())
                            .contains("No file is at late.csv yet", "waited for 2h0m", "kubectl dbload retry");
                });

        assertThat(reason(operator.annotate(DbLoad.RETRY_ANNOTATION, "1"))).isEqualTo(FileWait.REASON);
        file("late.csv", "id\n1");
        operator.runAt(START.plusSeconds(7300));
        db.assertIdsOnce("t", 1);
    }

    @Test
    void anIncrementalLoadWaitsForAFileThatIsNew() {
        file("in/1.csv", "id\n1");
        SimulatedOperator operator =
                apply(Manifest.from("in").files("waitFor: {}").source("incremental: {}"));
        assertThat(reason(operator.annotate(DbLoad.RUN_ANNOTATION, "again"))).isEqualTo(FileWait.REASON);

        file("in/2.csv", "id\n2");
        operator.runAt(START.plusSeconds(60));
        db.assertIdsOnce("t", 2);
    }

    @Test
    void aTargetThatIsBehindDoesNotWaitForTheOthersToGetANewFile() {
        file("in/1.csv", "id\n1");
        Manifest manifest = Manifest.from("in")
                .files("waitFor: {}")
                .source("incremental: {}")
                .spec("schedule: {cron: '@hourly'}");
        SimulatedOperator operator = apply(manifest);
        operator.runAt(START.plusSeconds(3600));
        operator.edit(
                manifest.spec("targets: [{postgres: {secret: db, table: t}}, {postgres: {secret: db, table: u}}]"));
        operator.runAt(START.plusSeconds(7200));
        db.assertIdsOnce("t", 1);
        db.assertIdsOnce("u", 1);
    }

    @Test
    void aLoadThatIsDoneDoesNotWaitForFilesThatAreGone() throws IOException {
        SimulatedOperator operator = apply(csv("id\n1").files("waitFor: {}"));
        Files.delete(folder.resolve("data.csv"));
        operator.recreate();
        assertThat(operator.reconcile().phase()).isEqualTo(Phase.SKIPPED);
    }

    @Test
    void theCommandLineWaitsAndSaysSoOnce() {
        Outcome outcome = run(Manifest.from("late.csv").files("waitFor: {timeout: 500ms, interval: 100ms}"));
        outcome.assertFailed(ErrorCode.SOURCE_NOT_FOUND);
        assertThat(outcome.err()).containsOnlyOnce("The run waits until");
    }
}
