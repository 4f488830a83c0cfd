package io.dbload.planner;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.fabric8.kubernetes.client.utils.Serialization;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The placeholders that are refused or warned of, because they would select other rows than were meant. */
class TicksTest {
    private static final String DAILY = "spec.schedule={cron:'@daily'} ";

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
    files: {path: "${tick:iso:yyyy-ww-e-HH}"}           | mode: append                                          | Write iso:YYYY-ww   |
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
