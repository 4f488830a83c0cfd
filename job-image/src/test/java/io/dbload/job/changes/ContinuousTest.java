package io.dbload.job.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Pause;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Loads that keep running. */
@Tag("slow")
class ContinuousTest extends ChangeTest {
    @Test
    void aMirrorFollowsItsSourceKeepsAnIdleSlotMovingAndStopsCleanly() {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, n int); CREATE TABLE idle (id int PRIMARY KEY); INSERT INTO idle VALUES (1)");
        try (Running running =
                start(continuous(mirror().target("schemaPolicy: evolve"))).untilCaughtUp()) {
            for (int id = 1; id <= 25; id++) {
                source.execute("INSERT INTO t VALUES (" + id + ")");
                running.until(() -> assertMirrored("t"));
            }
            assertThat(Integer.valueOf(db.one("SELECT count(*) FROM _dbload_runs WHERE table_name = 't'")))
                    .isLessThanOrEqualTo(20);

            source.execute(
                    "ALTER TABLE idle ADD c int DEFAULT 7; CREATE TABLE late (id int PRIMARY KEY); INSERT INTO late VALUES (1)");
            running.until(() -> assertMirrored("idle", "late"));

            db.execute("CREATE TABLE busy AS SELECT generate_series(1, 10000)");
            String end = source.one("SELECT pg_current_wal_lsn()");
            running.until(() -> assertThat(isConfirmed(end)).isTrue());

            assertThat(running.stop()).isEqualTo(143);
            assertThat(running.output()).doesNotContain("Retry", "PodLost");
        }
        assertThat(db.stagingTables()).isEmpty();
        source.execute("DELETE FROM t WHERE id > 3");
        assertFollows(mirror(), "t", "idle", "late");
    }

    @Test
    void newFilesAndRowsPastAWatermarkArriveOnceEachAcrossARestart() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        file("in/1.csv", "id,v\n1,a\n");
        Manifest manifest = continuous(Manifest.from("none").spec("""
                sources: [{name: rows, jdbc: {secret: shop, table: t}, incremental: {column: id}}, {name: files, files: {path: in}, incremental: {}}],
                targets: [{from: rows, postgres: {secret: db, table: t}}, {from: files, postgres: {secret: db, table: u}}]"""));
        for (int round = 1; round <= 2; round++) {
            try (Running running = start(manifest).untilCaughtUp()) {
                int id = round + 1;
                source.execute("INSERT INTO t VALUES (" + id + ")");
                file("new.csv", "id,v\n" + id + ",b\n");
                Unchecked.run(() -> Files.move(folder.resolve("new.csv"), folder.resolve("in/" + id + ".csv")));
                running.until(() -> {
                    db.assertIdsOnce("t", id);
                    db.assertIdsOnce("u", id);
                });
                Pause.of(Duration.ofSeconds(1));
            }
        }
        assertThat(db.rows("SELECT table_name, rows_written FROM _dbload_runs"))
                .containsOnly("t|1", "u|1")
                .hasSize(6);
    }

    @Test
    void aTargetThatEveryBatchWouldLoadAgainIsRefused() {
        source.execute("CREATE TABLE t (id int PRIMARY KEY)");

        assertThat(fail(
                        ErrorCode.INVALID_SPEC,
                        continuous(mirror().source("changes: null").target("mode: append"))))
                .contains("would load all of its rows again");
    }

    @Test
    void rowsThatAPlainRunHasAppendedAreNotAppendedAgainUnderItsToken() {
        Manifest once = csv("id,v\n1,a\n");
        load(once, "--run-id", "same");

        fail(ErrorCode.WOULD_DUPLICATE, continuous(once.source("incremental: {}")), "--run-id", "same");
    }

    @Test
    void aTransactionLargerThanTheHeapArrivesWhole() throws Exception {
        source.execute("CREATE TABLE t (id int PRIMARY KEY, v text)");
        load(mirror());
        source.execute(
                "INSERT INTO t SELECT n, repeat(md5(n::text), 50) FROM generate_series(1, 120000) n; UPDATE t SET v = 'new' WHERE id % 1000 = 0");
        ProcessBuilder small = Jvm.cli(List.of("run", save(mirror()).toString()));
        small.command().replaceAll(argument -> argument.equals("-Xmx1g") ? "-Xmx128m" : argument);

        try (Running running = new Running(small.redirectErrorStream(true).start())) {
            assertThat(running.awaitExit()).as(running.output()).isZero();
        }
        String digest = "SELECT count(*), sum(hashtext(id || v)) FROM t";
        assertThat(db.one(digest)).isEqualTo(source.one(digest));
    }
}
