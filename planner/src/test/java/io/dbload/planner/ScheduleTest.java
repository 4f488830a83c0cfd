package io.dbload.planner;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.ScheduleSpec;
import java.io.IOException;
import java.time.Instant;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScheduleTest {
    @ParameterizedTest(name = "{0} from {1}")
    @CsvSource(delimiter = '|', textBlock = """
            0 2 * * *    | 2026-06-01T00:00:00Z | 2026-06-01T01:00:00Z 2026-06-02T01:00:00Z
            30 1 * * *   | 2026-03-28T12:00:00Z | 2026-03-29T01:30:00Z 2026-03-30T00:30:00Z
            30 1 * * *   | 2026-10-24T12:00:00Z | 2026-10-25T00:30:00Z 2026-10-26T01:30:00Z
            */30 * * * * | 2026-03-29T00:10:00Z | 2026-03-29T00:30:00Z 2026-03-29T01:00:00Z 2026-03-29T01:30:00Z 2026-03-29T02:00:00Z
            @hourly      | 2026-10-24T23:10:00Z | 2026-10-25T00:00:00Z 2026-10-25T02:00:00Z
            0 0 13 * FRI | 2026-01-08T00:00:00Z | 2026-01-09T00:00:00Z 2026-01-13T00:00:00Z 2026-01-16T00:00:00Z
            0 0 29 2 *   | 2026-01-01T00:00:00Z | 2028-02-29T00:00:00Z 2032-02-29T00:00:00Z
            0 0 * * 7    | 2026-01-01T00:00:00Z | 2026-01-04T00:00:00Z 2026-01-11T00:00:00Z
            """)
    void eachWallClockTimeIsOneTickAcrossDaylightSavingChanges(String cron, Instant from, String expected) {
        Schedule schedule = new Schedule(new ScheduleSpec(cron, "Europe/London"));
        Instant last = from;
        for (Instant tick : Stream.of(expected.split(" ")).map(Instant::parse).toList()) {
            assertThat(schedule.after(last)).isEqualTo(tick);
            assertThat(schedule.notAfter(tick)).isEqualTo(tick);
            if (!last.equals(from)) {
                assertThat(schedule.before(tick)).isEqualTo(last);
            }
            last = tick;
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"*/20 * * * *", "30 1 * * *", "15 2 1,31 * MON", "0 0 31 * *", "0 9-17/4 * 3,10 1-5"})
    void theLatestTickIsNeverBeforeOneThatWasDue(String cron) {
        Schedule schedule = new Schedule(new ScheduleSpec(cron, "America/New_York"));
        Random random = new Random(7);
        for (int i = 0; i < 300; i++) {
            Instant now = Instant.parse(i % 2 == 0 ? "2026-03-08T07:00:00Z" : "2026-11-01T06:00:00Z")
                    .plusSeconds((long) (random.nextGaussian() * (i % 3 == 0 ? 9_000_000 : 5000)));
            Instant latest = schedule.notAfter(now);
            assertThat(latest).as("at %s", now).isBeforeOrEqualTo(now);
            assertThat(schedule.after(latest)).as("at %s", now).isAfter(now);
        }
    }

    @Test
    void ticksReplaceTheirPlaceholdersInPathsAndSql() {
        DbLoadSpec spec = Specs.spec("spec.schedule={cron:'@daily',timeZone:Asia/Tokyo}");
        ObjectNode tree = (ObjectNode) Json.tree(spec);
        tree.withObject("/sources/0/files").put("path", "s3://lake/${tick:yyyy/MM/dd}/");
        tree.withObject("/targets/0").put("sql", "SELECT '${previousTick}', '${other}', '$1'");
        Job job = new Job(
                "ns", "n", "id", null, "2026-01-01T15:00:00Z", null, 1, Json.convert(tree, DbLoadSpec.class), null);

        DbLoadSpec bound =
                Ticks.bound(job, Instant.parse("2025-12-30T15:00:00Z")).spec();

        assertThat(bound.sources().get(0).files().path()).isEqualTo("s3://lake/2026/01/02/");
        assertThat(bound.targets().get(0).sql()).isEqualTo("SELECT '2025-12-30T15:00:00Z', '${other}', '$1'");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {cron: "61 * * * *"}                       | a           | cannot be read
            {cron: "0 0 30 2 *"}                       | a           | never matches a date
            {cron: "@daily", timeZone: Europe/Lundon}  | a           | Lundon
            {cron: "@daily"}                           | ${tick:{}   | is not a pattern
            null                                       | ${tick}     | need a schedule
            """)
    void problemsThatTheApiServerCannotCheckAreReported(String schedule, String path, String problem)
            throws IOException {
        ObjectNode tree = (ObjectNode) Json.tree(Specs.spec(""));
        tree.set("schedule", new YAMLMapper().readTree(schedule));
        tree.withObject("/sources/0/files").put("path", path);
        assertThat(Ticks.problem(Json.convert(tree, DbLoadSpec.class), Instant.EPOCH))
                .get()
                .asString()
                .contains(problem);
    }
}
