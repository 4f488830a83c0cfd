package io.dbload.job.database;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.SchemaDump;
import io.dbload.job.testing.Servers;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class InterruptedCopyTest extends DatabaseCopyTest {
    private static final int FAULTS = Integer.getInteger("dbload.faults", 10);

    @BeforeEach
    void fillSource() {
        source.execute("""
                CREATE TYPE mood AS ENUM ('ok');
                CREATE TABLE a (id serial PRIMARY KEY, b int, feel mood); CREATE TABLE b (id int PRIMARY KEY, a int REFERENCES a); ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b;
                CREATE TABLE p (id int, a int REFERENCES a) PARTITION BY HASH (id); CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0); CREATE INDEX ON p (a)""");
        addRows(0);
    }

    /** The lock lets the process get as far as its last statements, with every table in place. */
    @Test
    void aProcessThatIsKilledAsItPublishesLeavesTheOldTables() throws Exception {
        load(tables("include: [a]").postgres("table: 'first_${table}'"));
        for (int round = 1; round <= 2; round++) {
            List<String> old = contents(db);
            try (Connection blocker = db.connect()) {
                Database.execute(blocker, "BEGIN; LOCK TABLE _dbload_runs IN SHARE MODE");
                Process process = spawn(everything(), "run" + round);
                await().atMost(Duration.ofSeconds(60))
                        .until(() -> !db.rows(
                                        "SELECT FROM pg_locks WHERE NOT granted AND relation = '_dbload_runs'::regclass")
                                .isEmpty());
                process.destroyForcibly().waitFor();
            }
            assertThat(contents(db)).isEqualTo(old);

            load(everything(), "--run-id", "run" + round);
            assertThat(contents(db)).containsAll(contents(source));
            addRows(round);
        }
    }

    @Test
    void connectionsThatAreCutAtAnyMomentLeaveAllTablesOldOrAllNew() {
        Random random = new Random(Long.getLong("dbload.seed", 1));
        load(everything());
        long started = System.nanoTime();
        load(everything());
        int millis = (int) ((System.nanoTime() - started) / 1_000_000);
        int failures = 0;

        for (int fault = 1; fault <= FAULTS; fault++) {
            if (random.nextBoolean()) {
                db.execute("DROP TABLE a, b, p");
            }
            List<String> old = contents(db);
            addRows(fault);
            String token = "run" + fault;
            CompletableFuture<Void> cut = CompletableFuture.runAsync(
                    () -> db.rows(
                            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name LIKE 'dbload %' AND datname IN (current_database(), '"
                                    + source.name() + "')"),
                    CompletableFuture.delayedExecutor(random.nextInt(millis), TimeUnit.MILLISECONDS));
            failures += run(everything(), "--run-id", token).exitCode();
            cut.join();
            assertThat(contents(db)).isIn(old, contents(source));

            assertThat(run(everything(), "--run-id", token).exitCode()).isZero();
            assertThat(contents(db)).isEqualTo(contents(source));
            assertThat(SchemaDump.of(db)).isEqualTo(SchemaDump.of(source));
        }
        assertThat(failures).isPositive();
    }

    @Test
    void tooFewLocksAreFoundBeforeTheCopy() throws Exception {
        source.execute(IntStream.range(0, 150)
                .mapToObj("CREATE TABLE t%d (id serial PRIMARY KEY)"::formatted)
                .collect(joining(";")));
        try (EmbeddedPostgres small = Servers.ownPostgres("max_locks_per_transaction = 10", "max_connections = 20")) {
            use(new Database(small));

            assertThat(fail(ErrorCode.TARGET_REFUSED, everything()))
                    .contains("Committing 153 tables", "Set max_locks_per_transaction to 32");
            assertThat(db.rows("SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"))
                    .isEmpty();
        }
        try (EmbeddedPostgres enough = Servers.ownPostgres("max_locks_per_transaction = 32", "max_connections = 20")) {
            use(new Database(enough));

            assertThat(load(everything()).target().tables()).isEqualTo(153);
        }
    }

    private void addRows(int round) {
        source.execute("""
                WITH ids AS (SELECT generate_series(%d, %1$d + 999) id), a AS (INSERT INTO a SELECT id, id, 'ok' FROM ids), b AS (INSERT INTO b SELECT id, id FROM ids)
                INSERT INTO p SELECT id, id FROM ids""".formatted(1 + 1000 * round));
    }
}
