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
import io.fabric8.kubernetes.client.utils.Serialization;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Optional;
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

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
    0 */12 * * * | ${tick:yyyy-MM-dd}              |                                    | the same rows twice
    0 2 * * 1,2  | ${previousTick:YYYY-ww}         |                                    | the same rows twice
    0 1,13 * * * | ${tick:yyyy-MM-dd-hh}           |                                    | Write yyyy-MM-dd-HH
    0 2 * * *    | ${tick:yyyy-mm-dd}              |                                    | Write yyyy-MM-dd
    0 2 * * *    | ${tick:%Y-%m-%d}                |                                    | strftime
    0 2 * * *    | ${tick-1d:yyyy-MM-dd}           |                                    | is not a placeholder
    0 2 * * *    | ${tick:yyyy}/${Tick}            |                                    | ${Tick} is not
    0 2 * * *    | ${tick:yyyy-MM-dd               |                                    | is not a placeholder
    0 2 * * *    | ${tick}/${tickets}              |                                    |
    0 */12 * * * | ${tick:yyyy-MM-dd}              | source.incremental={files:true}    |
    0 */12 * * * | ${tick:yyyy-MM-dd}              | spec.skipIfUnchanged=true          |
    0 */12 * * * | ${tick:yyyy-MM-dd}              | target.mode=upsert target.key=[id] |
    */5 * * * *  | ${tick:yyyy/MM/dd}/${tick:HHmm} |                                    |
    0 2 * * *    | ${tick:EEE}                     |                                    |
    """)
    void aScheduleWhosePatternsWouldLoadTheWrongFilesIsRefused(String cron, String path, String edits, String problem) {
        JsonNode tree = Json.tree(Specs.spec(requireNonNullElse(edits, "")));
        tree.withObject("/schedule").put("cron", cron);
        tree.withObject("/sources/0/files").put("path", "s3://lake/" + path);

        Optional<String> found =
                Ticks.problem(Json.convert(tree, DbLoadSpec.class), Instant.parse("2026-06-01T00:00:00Z"));

        assertFound(found, problem);
    }

    @Test
    void theYearOfTheWeekIsAWarningUntilItWouldNameAnotherYear() {
        SimulatedLoad load = new SimulatedLoad("orders", DAILY + "files.path='s3://lake/${tick:YYYY-MM-dd}'");
        assertThat(load.status().ready().orElseThrow().message()).contains("Warning: In the pattern");
        load.setTime("2026-06-01T00:00:00Z");
        assertThat(load.run().warnings())
                .singleElement()
                .asString()
                .contains("Y is the year of the week", "yyyy-MM-dd");
        load.succeed();

        load.setTime("2026-12-28T00:00:00Z");
        assertThat(load.status().ready().orElseThrow().message()).contains("2027-12-29, and not", "2026-12-29.");
    }

    /** The expected weeks are those of PostgreSQL's to_char with IYYY-IW, and of a US calendar. */
    @ParameterizedTest
    @CsvSource({
        "iso:YYYY-ww, 2022-03-07, 2022-10",
        "iso:YYYY-ww, 2027-01-03, 2026-53",
        "us:YYYY-ww, 2022-03-07, 2022-11",
        "YYYY-ww, 2022-03-07, 2022-11"
    })
    void weeksAreNumberedAsThePatternSays(String pattern, LocalDate day, String week) {
        assertThat(TickPattern.of(pattern).format(day.atStartOfDay(ZoneOffset.UTC)))
                .isEqualTo(week);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    files: {path: "${tick:yyyy-MM-dd-HH}"}              | mode: replaceWhere, where: "d = '${tick:yyyy-MM-dd}'" | the second replaces | a later one
    files: {path: "${tick:yyyy-MM-dd}"}                 | mode: replaceWhere, where: "d = '${tick:yyyy-MM-dd}'" |                     |
    files: {path: a}, where: "at >= '${tick:yyyy-MM-dd}' AND at < '${tick}'" | mode: replaceWhere, where: "d = '${tick:yyyy-MM-dd}'" | | a later one
    files: {path: "${tick:yyyy-MM-dd}"}                 | sql: "SELECT *, '${tick}' FROM source"                | again at each tick  |
    files: {path: "${tick:yyyy-MM-dd}"}                 | sql: "SELECT * FROM source WHERE hour = ${tick:HH}"   |                     |
    files: {path: "${tick:yyyy-MM-dd}"}, incremental: {} | mode: append                                         | never loaded        |
    files: {path: "${tick:yyyy-MM-dd}"}                 | mode: append                                          |                     | add rows again
    files: {path: "${tick:YYYY-ww-e-HH}"}               | mode: append                                          | as the US does      |
    files: {path: "${tick:iso:yyyy-ww-e-HH}"}           | mode: append                                          | Write YYYY-ww       |
    """)
    void anHourlyScheduleWarnsOfWhatMayBeASlipAndAsksBeforeABackfill(
            String source, String target, String warning, String risk) {
        DbLoadSpec spec = Json.convert(
                Serialization.unmarshal(
                        "---\n{schedule: {cron: '@hourly'}, sources: [{%s}], targets: [{%s, postgres: {secret: db, table: t}}]}"
                                .formatted(source, target),
                        JsonNode.class),
                DbLoadSpec.class);
        Instant now = Instant.parse("2026-06-01T00:00:00Z");

        assertFound(Optional.ofNullable(Ticks.warnings(spec, now)).map(Object::toString), warning);
        assertFound(new TickOverlap(spec, spec.targets().get(0), now).riskOfBackfill(), risk);
    }

    private static void assertFound(Optional<String> found, String expected) {
        if (expected == null) {
            assertThat(found).isEmpty();
        } else {
            assertThat(found).get().asString().contains(expected);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
    DELETE FROM t WHERE day = '${tick:yyyy-MM-dd}'       | true
    truncate t_${previousTick:yyyyMMdd}                  | true
    DELETE FROM t WHERE day < now() - interval '1 year'  | false
    CREATE TABLE IF NOT EXISTS t_${tick:yyyyMM} (LIKE t) | false
    """)
    void onlyAStatementThatDeletesATicksRowsLetsAnAppendReloadIt(String statement, boolean replaces) {
        JsonNode tree = Json.tree(Specs.spec(""));
        tree.withObject("/targets/0/postgres").putArray("before").add(statement);

        assertThat(TickUse.replacesItsTick(
                        Json.convert(tree, DbLoadSpec.class).targets().get(0)))
                .isEqualTo(replaces);
    }
}
