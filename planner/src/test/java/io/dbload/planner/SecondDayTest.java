package io.dbload.planner;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.ScheduleSpec;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.TickRange;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The decisions behind retries, catch-ups and backfills. The job's tests hold them against real ledgers. */
class SecondDayTest {
    private static final String DAILY = "spec.schedule={cron:'@daily'} files.path=s3://lake/${tick} ";
    private static final Report NOT_FOUND = Report.Failed.of(ErrorCode.SOURCE_NOT_FOUND, "No file.");

    private static SimulatedLoad backfilling(String edits, String request) {
        SimulatedLoad load = new SimulatedLoad("orders", edits);
        load.annotate(DbLoad.BACKFILL_ANNOTATION, request);
        return load;
    }

    @Test
    void aRetryResumesTheRunWithPodsOfNewNames() {
        SimulatedLoad load = new SimulatedLoad("orders", "");
        load.endPod(SimulatedLoad.INSPECTED);
        load.endPod(Report.Failed.of(ErrorCode.POD_LOST, "Lost."));
        load.endPod(NOT_FOUND);
        Run failed = load.run();

        load.annotate(DbLoad.RETRY_ANNOTATION, "1");

        assertThat(load.run()).extracting(Run::id, Run::retries, Run::outcome).containsExactly(failed.id(), 0, null);
        assertThat(load.run().inspectorNumber()).isGreaterThan(failed.inspectorNumber());
        assertThat(load.conditions()).containsExactly("Ready=False", "Reconciling=True");
        load.succeed();
        assertThat(load.run().attempt()).isEqualTo(failed.attempt() + 1);
    }

    @Test
    void aRetryThatCameTooEarlyIsNotKeptForALaterFailure() {
        SimulatedLoad load = new SimulatedLoad("orders", "");
        load.annotate(DbLoad.RETRY_ANNOTATION, "1");
        assertThat(load.status().retry().accepted()).isFalse();
        load.endPod(NOT_FOUND);
        assertThat(load.status().phase()).isEqualTo(Phase.FAILED);
    }

    @Test
    void aRetryEndsABackoff() {
        SimulatedLoad load = new SimulatedLoad("orders", "");
        load.endPod(Report.Failed.of(ErrorCode.POD_LOST, "Lost."));
        load.annotate(DbLoad.RETRY_ANNOTATION, "1");
        assertThat(load.run().podDueAt()).isEqualTo(load.now.toString());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            2025-12-01/2025-12-03                  | 2025-11-30T23:00:00Z | 3
            2025-12-01T00:00:01/2025-12-03T00:00   | 2025-12-01T23:00:00Z | 2
            2025-12-01T23:00:00Z/2025-12-02 # why  | 2025-12-01T23:00:00Z | 1
            2025-12-31/2030-01-01                  | 2025-12-30T23:00:00Z | 2
            """)
    void aRangeIsInTheSchedulesZoneAndEndsAtThePresent(String request, String first, int ticks) {
        SimulatedLoad load = backfilling(DAILY + "spec.schedule={cron:'@daily',timeZone:Europe/Paris}", request);
        assertThat(load.run().tick()).isEqualTo(first);
        assertThat(load.status().backfill().ticks()).isEqualTo(ticks);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                                                   | yesterday               | must be FROM/TO
                                                   | 2025-02-30/2025-03-01   | neither a date
                                                   | 2025-03-02/2025-03-01   | after its end
                                           | 2025-03-01/2025-03-01 reload | a second time
                                                   | 2027-01-01/2027-01-02   | no past tick
                                                   | 1900-01-01/2025-01-01   | more than 10,000 ticks
            target.mode=overwrite                  | 2025-01-01/2025-01-02   | No target keeps
            files.path=s3://lake/all               | 2025-01-01/2025-01-02   | No target keeps
            target.mode=upsert target.key=[id]     | 2025-01-01/2025-01-02   | would replace newer rows
            source.incremental={column:id}         | 2025-01-01/2025-01-02   | watermark
            """)
    void aBackfillThatCannotBeRightIsRefusedAndLeavesTheScheduleAlone(String edits, String request, String problem) {
        SimulatedLoad load = backfilling(DAILY + requireNonNullElse(edits, ""), request);
        assertThat(load.status().backfill().state()).isEqualTo(BackfillStatus.State.REFUSED);
        assertThat(load.status().backfill().message()).contains(problem);
        assertThat(load.status().phase()).isEqualTo(Phase.SCHEDULED);
    }

    @Test
    void aTickGoesBeforeTheRestOfABackfillAndItsFailurePausesThat() {
        SimulatedLoad load = backfilling(DAILY, "2025-12-01/2025-12-03");
        load.setTime("2026-01-02T00:00:00Z");
        load.succeed();
        assertThat(load.run().tick()).isEqualTo("2026-01-02T00:00:00Z");

        load.endPod(NOT_FOUND);
        assertThat(load.status().phase()).isEqualTo(Phase.FAILED);
        assertThat(load.status().backfill().state()).isEqualTo(BackfillStatus.State.PAUSED);

        load.setTime("2026-01-03T00:00:00Z");
        load.succeed();
        assertThat(load.run().tick()).isEqualTo("2025-12-02T00:00:00Z");
    }

    @Test
    void aTickThatHadFailedIsRunAgainAfterABackfill() {
        SimulatedLoad load = new SimulatedLoad("orders", DAILY);
        load.setTime("2026-01-02T00:00:00Z");
        load.endPod(NOT_FOUND);
        load.annotate(DbLoad.BACKFILL_ANNOTATION, "2025-12-01/2025-12-01");
        load.succeed();
        assertThat(load.run().tick()).isEqualTo("2026-01-02T00:00:00Z");

        load.endPod(NOT_FOUND);
        assertThat(load.status().phase()).isEqualTo(Phase.FAILED);
    }

    @Test
    void aTickAtATimeThatTheClocksSkipIsInItsRange() {
        Instant tick = Instant.parse("2026-03-08T07:30:00Z");
        assertThat(new Schedule(new ScheduleSpec("30 2 * * *", "America/New_York")).between(tick, tick))
                .contains(new TickRange(tick.toString(), tick.toString(), 1));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            at >= '${previousTick}' AND at < '${tick}'                          | RANGE | false
            day = date '${tick:yyyy-MM-dd}'                                     | LAST  | false
            day = '${previousTick:yyyy-MM-dd}'                                  | FIRST | false
            at >= timestamp '${previousTick}'                                   | RANGE | true
            at >= '${previousTick}' AND at - interval 1 day < '${previousTick}' | FIRST | true
            """)
    void aFilterSaysWhichTicksARunLoads(String where, TickUse use, boolean mayLackUpperBound) {
        JsonNode tree = Json.tree(Specs.spec(""));
        tree.withObject("/sources/0").put("where", where);
        DbLoadSpec spec = Json.convert(tree, DbLoadSpec.class);
        assertThat(TickUse.of(spec, spec.targets().get(0))).isEqualTo(use);
        assertThat(TickUse.mayLackUpperBound(spec, spec.targets().get(0))).isEqualTo(mayLackUpperBound);
    }

    @Test
    void aFailedBackfillWaitsForARetryEvenAfterLaterTicks() {
        SimulatedLoad load = backfilling(DAILY, "2025-12-01/2025-12-03");
        load.endPod(NOT_FOUND);
        load.setTime("2026-01-02T00:00:00Z");
        load.succeed();
        assertThat(load.status().underWay()).isFalse();

        load.annotate(DbLoad.RETRY_ANNOTATION, "1");
        assertThat(load.run()).extracting(Run::tick, Run::backfill).containsExactly("2025-12-01T00:00:00Z", true);
    }

    @Test
    void aBackfillSurvivesAnEditAndASuspensionUntilItIsCancelled() {
        SimulatedLoad load = backfilling(DAILY, "2025-12-01/2025-12-04");
        load.editSpec(DAILY + "postgres.batchSize=5");
        load.succeed();
        load.editSpec(DAILY + "postgres.batchSize=5 spec.suspend=true");
        assertThat(load.status().phase()).isEqualTo(Phase.SUSPENDED);
        load.editSpec(DAILY + "postgres.batchSize=5");
        load.succeed();
        assertThat(load.status().backfill().message()).startsWith("2 of 4 ticks done");

        load.annotate(DbLoad.BACKFILL_ANNOTATION, "cancel");
        load.succeed();
        assertThat(load.status().underWay()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"files.waitFor={}", "postgres.after=[ANALYZE]"})
    void anOlderImageThatWouldIgnoreAFieldIsRefused(String edit) {
        SimulatedLoad load = new SimulatedLoad("orders", edit + " source.estimatedRows=5");
        load.endPod(new Report.Inspected(Specs.inspection(5, Specs.NEW_TABLE), null, null));
        assertThat(load.run().error().message()).contains("0.2.0 or later");
    }

    @Test
    void aBackfillDoesNotWaitForFilesAndOnceCancelledLeavesTheLoadReady() {
        SimulatedLoad load = backfilling(DAILY + "files.waitFor={}", "2025-12-01/2025-12-03");
        load.endPod(Report.Failed.of(ErrorCode.FILES_NOT_READY, "No file."));
        assertThat(load.run().message()).startsWith("No file. A backfill does not wait.");

        load.annotate(DbLoad.BACKFILL_ANNOTATION, "cancel");
        assertThat(load.conditions()).containsExactly("Ready=True");

        load.setTime("2026-01-02T00:00:00Z");
        assertThat(load.run().tick()).isEqualTo("2026-01-02T00:00:00Z");
    }
}
