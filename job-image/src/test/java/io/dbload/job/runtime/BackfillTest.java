package io.dbload.job.runtime;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.ScheduleStatus;
import io.dbload.api.status.TickRange;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Unchecked;
import io.dbload.planner.TickUse;
import java.io.IOException;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.DriverManager;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Missed ticks and backfills, against real ledgers. The row of day N has the id N, and belongs to the tick at the end of that day. */
class BackfillTest extends LoadTest {
    private static final int DAYS = 28;
    private static final String TARGETS =
            "targets: [{postgres: {secret: db, table: t}}, {sqlite: {path: out.db, table: t}}]";

    private int requests;

    private static Instant tick(int day) {
        return Instant.parse("2026-01-01T00:00:00Z").plus(Duration.ofDays(day));
    }

    private static String date(int day) {
        return tick(day).toString().substring(0, 10);
    }

    private Manifest daily(TickUse use, String catchUp) {
        IntStream.rangeClosed(1, DAYS).forEach(day -> deliver(use, day));
        db.execute(
                "CREATE TABLE IF NOT EXISTS events AS SELECT id, timestamptz '2025-12-31 12:00Z' + id * interval '24 hours' AS at FROM generate_series(1, "
                        + DAYS + ") id");
        Manifest manifest = switch (use) {
            case LAST -> Manifest.from("in/${tick:yyyy-MM-dd}.csv");
            case FIRST -> Manifest.from("in/${previousTick:yyyy-MM-dd}.csv");
            default ->
                Manifest.from("none")
                        .spec(
                                "sources: [{jdbc: {secret: db, table: events}, columns: [id], where: \"at >= '${previousTick}' AND at < '${tick}'\"}]");
        };
        return manifest.spec("schedule: {cron: '@daily', catchUp: " + catchUp + "}, " + TARGETS);
    }

    private void deliver(TickUse use, int day) {
        file("in/" + date(use == TickUse.FIRST ? day - 1 : day) + ".csv", "id\n" + day);
    }

    private SimulatedOperator createdOn(int day, Manifest manifest) {
        return new SimulatedOperator(manifest, folder, secret, tick(day).plusSeconds(60));
    }

    private DbLoadStatus backfill(SimulatedOperator operator, int from, int to, String flag) {
        return operator.annotate(
                DbLoad.BACKFILL_ANNOTATION, "%s/%s %s # %d".formatted(date(from), date(to), flag, ++requests));
    }

    /** Returns the ids in PostgreSQL, and checks that SQLite has the same. */
    private List<Integer> ids() {
        List<String> ids = db.has("t") ? db.rows("SELECT id FROM t ORDER BY id") : List.of();
        if (!ids.isEmpty()) {
            Unchecked.run(() -> {
                try (Connection sqlite = DriverManager.getConnection("jdbc:sqlite:" + folder.resolve("out.db"))) {
                    assertThat(Database.rows(sqlite, "SELECT id FROM t ORDER BY id"))
                            .isEqualTo(ids);
                }
            });
        }
        return ids.stream().map(Integer::valueOf).toList();
    }

    @ParameterizedTest
    @CsvSource({"LAST, 2, 4, '1,5'", "FIRST, 3, 5, '1,2'"})
    void theTicksThatACatchUpPassesOverAreNamedAndABackfillLoadsThem(TickUse use, int from, int to, String loaded) {
        SimulatedOperator operator = createdOn(0, daily(use, "latest"));
        operator.runAt(tick(1));

        assertThat(operator.runAt(tick(5)).schedule().missedTicks())
                .containsExactly(new TickRange(tick(from).toString(), tick(to).toString(), 3));
        assertThat(ids().stream().map(String::valueOf).collect(joining(","))).isEqualTo(loaded);

        DbLoadStatus done = backfill(operator, 1, 9, "");
        assertThat(done.backfill().message()).isEqualTo("5 of 5 ticks done: 3 loaded, 2 skipped.");
        assertThat(done.schedule().missedTicks()).isNull();
        operator.runAt(tick(6));
        assertThat(ids()).containsExactly(1, 2, 3, 4, 5, 6);
    }

    @Test
    void aBackfillOfHistoryLeavesTheFirstScheduledRangeAsItWas() {
        SimulatedOperator operator = createdOn(10, daily(TickUse.RANGE, "latest"));
        backfill(operator, 2, 3, "");
        operator.runAt(tick(12));
        assertThat(ids()).containsExactly(2, 3, 11, 12);

        assertThat(backfill(operator, 10, 12, "").backfill().message())
                .isEqualTo("3 of 3 ticks done: 1 loaded, 2 skipped.");
        assertThat(ids()).containsExactly(2, 3, 10, 11, 12);
    }

    @Test
    void withCatchUpAllALateFileHoldsBackTheTicksAfterItUntilARetry() throws IOException {
        SimulatedOperator operator = createdOn(0, daily(TickUse.LAST, "all"));
        Files.delete(folder.resolve("in/" + date(3) + ".csv"));

        assertThat(operator.runAt(tick(4)).ready().orElseThrow().message())
                .endsWith("kubectl dbload retry test -n default");
        assertThat(operator.runAt(tick(5)).run().tick()).isEqualTo(tick(3).toString());
        assertThat(ids()).containsExactly(1, 2);

        deliver(TickUse.LAST, 3);
        assertThat(operator.annotate(DbLoad.RETRY_ANNOTATION, "1").schedule())
                .extracting(ScheduleStatus::nextTick, ScheduleStatus::missedTicks)
                .containsExactly(tick(6).toString(), null);
        assertThat(db.rows("SELECT id FROM t ORDER BY ctid")).containsExactly("1", "2", "3", "4", "5");
    }

    @Test
    void ticksThatPassedWhileTheLoadDidNotExistAreNamed() {
        SimulatedOperator operator = createdOn(0, daily(TickUse.LAST, "all"));
        operator.runAt(tick(1));
        operator.skipTo(tick(3));
        operator.recreate();

        assertThat(operator.runAt(tick(4)).run().warnings())
                .anyMatch(warning -> warning.endsWith("--from " + tick(2) + " --to " + tick(3)));
    }

    @Test
    void aLedgerWithoutARecordOfRangesAsksBeforeItBackfills() {
        Manifest manifest = daily(TickUse.RANGE, "latest").into("postgres: {secret: db, table: t}");
        SimulatedOperator operator = createdOn(4, manifest);
        operator.runAt(tick(6));
        db.execute("UPDATE _dbload_runs SET memory = NULL"); // as release 0.1.0 leaves it
        operator.runAt(tick(7));

        assertThat(backfill(operator, 5, 7, "").run().error().message()).contains("cannot tell", "--force");
        assertThat(backfill(operator, 6, 7, "force").backfill().skipped()).isEqualTo(2);
        backfill(operator, 1, 4, "force");
        db.assertIdsOnce("t", 7);
    }

    @Test
    void aTargetThatIsReplacedEachTimeIsLeftOutOfABackfill() {
        SimulatedOperator operator = createdOn(
                2,
                daily(TickUse.RANGE, "latest")
                        .spec(
                                "targets: [{postgres: {secret: db, table: t}}, {mode: overwrite, postgres: {secret: db, table: newest}}]"));
        operator.runAt(tick(3));
        backfill(operator, 1, 2, "");
        operator.runAt(tick(4));

        db.assertIdsOnce("t", 4);
        assertThat(db.rows("TABLE newest")).containsExactly("4");
    }

    @ParameterizedTest
    @ValueSource(strings = {"latest", "all"})
    void movingTheTimeOfDayLoadsNoFileTwice(String catchUp) {
        Manifest manifest = daily(TickUse.LAST, catchUp);
        SimulatedOperator operator = createdOn(0, manifest);
        operator.runAt(tick(1));
        operator.edit(manifest.spec("schedule: {cron: '0 2 * * *', catchUp: " + catchUp + "}"));
        operator.runAt(tick(2).plusSeconds(7200));
        backfill(operator, 1, 2, "");
        assertThat(ids()).containsExactly(1, 2);
    }

    @Test
    void theDaysBetweenTheTicksOfAnEarlierScheduleCanBeBackfilled() {
        Manifest manifest = daily(TickUse.LAST, "all");
        SimulatedOperator operator = createdOn(1, manifest.spec("schedule: {cron: '0 0 */2 * *', catchUp: all}"));
        operator.runAt(tick(6));
        operator.edit(manifest);

        assertThat(backfill(operator, 2, 6, "").run().error().message()).contains("under another schedule");
        assertThat(backfill(operator, 2, 6, "force").backfill().loaded()).isEqualTo(2);
        assertThat(ids()).containsExactly(2, 3, 4, 5, 6);
    }

    @Test
    void aBackfillAsksIfTheLoadHasRunWithoutASchedule() {
        Manifest manifest = daily(TickUse.RANGE, "latest");
        SimulatedOperator operator =
                createdOn(DAYS, manifest.spec("schedule: null").source("where: null"));
        operator.edit(manifest);
        assertThat(backfill(operator, 1, 2, "").run().error().code()).isEqualTo(ErrorCode.WOULD_DUPLICATE);
        db.assertIdsOnce("t", DAYS);
    }

    @Test
    void aTokenWhoseRunFailedDoesNotLoadABackfilledTickAgain() throws IOException {
        Manifest manifest = daily(TickUse.LAST, "latest").metadata("annotations: {dbload.io/run: v1}");
        Files.delete(folder.resolve("in/" + date(3) + ".csv"));
        SimulatedOperator operator = createdOn(3, manifest);
        deliver(TickUse.LAST, 3);
        backfill(operator, 3, 3, "");
        operator.recreate();
        assertThat(ids()).containsExactly(3);
    }

    /** No row is ever doubled, and a last backfill of everything leaves none missing. */
    @Tag("slow")
    @ParameterizedTest
    @CsvSource({"LAST, latest", "LAST, all", "FIRST, latest", "FIRST, all", "RANGE, latest", "RANGE, all"})
    void randomOutagesFailuresAndBackfillsLoadEachDayOnce(TickUse use, String catchUp) {
        Random random = new Random(Long.getLong("dbload.seed", 1) + use.name().hashCode());
        db.execute("CREATE TABLE t (id int)");
        int day = 1 + random.nextInt(8);
        SimulatedOperator operator = createdOn(day, daily(use, catchUp));
        List<String> steps = new ArrayList<>(List.of("created on " + day));
        while (day < DAYS) {
            boolean broken = random.nextInt(4) == 0;
            db.execute("ALTER TABLE t DROP CONSTRAINT IF EXISTS broken, ADD CONSTRAINT broken CHECK (" + !broken
                    + ") NOT VALID");
            int from = 1 + random.nextInt(day);
            int to = Math.min(day, from + random.nextInt(4));
            int step = random.nextInt(8);
            switch (step) {
                case 0 -> operator.recreate();
                case 1 -> operator.annotate(DbLoad.RETRY_ANNOTATION, String.valueOf(++requests));
                case 2 -> backfill(operator, from, to, "");
                case 3 -> backfill(operator, day, day, "");
                default -> {
                    day = Math.min(DAYS, day + 1 + random.nextInt(3));
                    operator.skipTo(tick(day));
                    if (step > 4) {
                        operator.reconcile();
                    }
                }
            }
            steps.add("step %d on day %d, %d to %d, broken %s".formatted(step, day, from, to, broken));
            assertThat(ids()).as("%s", steps).doesNotHaveDuplicates();
        }
        db.execute("ALTER TABLE t DROP CONSTRAINT broken");

        assertThat(backfill(operator, 1, DAYS, "").backfill().state())
                .as("%s", steps)
                .isEqualTo(BackfillStatus.State.SUCCEEDED);
        assertThat(ids())
                .as("%s", steps)
                .isEqualTo(IntStream.rangeClosed(1, DAYS).boxed().toList());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "mode: replaceWhere, where: \"day = '${tick:yyyy-MM-dd}'\", postgres: {secret: db, table: t}",
                "postgres: {secret: db, table: t, before: [\"DELETE FROM t WHERE day = '${tick:yyyy-MM-dd}'\"]}"
            })
    void aReloadReplacesTheRowsOfACorrectedFile(String target) {
        db.execute("CREATE TABLE t (id int, day date)");
        IntStream.rangeClosed(1, 3)
                .forEach(day -> file("in/" + date(day) + ".csv", "id,day\n" + day + "," + date(day)));
        SimulatedOperator operator = createdOn(
                2,
                Manifest.from("in/${tick:yyyy-MM-dd}.csv")
                        .spec("schedule: {cron: '@daily'}, targets: [{" + target + "}]"));
        backfill(operator, 1, 2, "");
        file("in/" + date(1) + ".csv", "id,day\n7," + date(1));

        assertThat(backfill(operator, 1, 1, "").run().message()).contains("--reload");
        boolean appends = target.contains("before");
        if (appends) {
            assertThat(backfill(operator, 1, 1, "reload").backfill().message())
                    .contains("cannot tell which rows", "--force");
        }
        assertThat(backfill(operator, 1, 1, appends ? "reload force" : "reload")
                        .backfill()
                        .loaded())
                .isOne();
        operator.runAt(tick(3));

        assertThat(db.rows("SELECT id FROM t ORDER BY day")).containsExactly("7", "2", "3");
    }

    @Test
    void aTickForWhichAPatternIsWrongFailsItsBackfill() {
        SimulatedOperator operator =
                createdOn(20, Manifest.from("in/${tick:YYYY-MM-dd}.csv").spec("schedule: {cron: '@daily'}"));

        assertThat(backfill(operator, -2, -2, "").run().error().message())
                .contains("would be 2026-12-30, and not 2025-12-30");
    }
}
