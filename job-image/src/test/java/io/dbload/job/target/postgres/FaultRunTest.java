package io.dbload.job.target.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.LoadTest;
import io.dbload.job.cli.EmbeddedPostgres;
import io.dbload.job.core.Pause;
import io.dbload.job.target.postgres.connect.SqlErrors;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import io.dbload.job.testing.PostgresProxy.Fate;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.Unchecked;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Breaks loads at seeded random moments and runs them again, while a reader watches. -Ddbload.faults sets how many
 * faults it takes, and -Ddbload.seed another series.
 */
class FaultRunTest extends LoadTest {
    private static final int FAULTS = Integer.getInteger("dbload.faults", 20);
    private static final long SEED = Long.getLong("dbload.seed", 20261220);
    private static final String STATE =
            "SELECT count(*), count(DISTINCT id), md5(string_agg(id || name, ',' ORDER BY id)) FROM ";
    private static final String NO_TABLE = "no table";

    private static final String NEW = "SELECT id, 'row ' || id AS name FROM generate_series(1, 600) id";
    private static final String APART = "SELECT id, 'old' AS name FROM generate_series(701, 800) id";
    private static final String OVERLAPPING = "SELECT id, 'old' FROM generate_series(501, 600) id UNION ALL " + APART;
    private static final String TABLE = "CREATE TABLE t (id int, name text); INSERT INTO t ";

    /** No table that is appended to has a key, which would hide a doubled row behind an error. */
    private record Scenario(String target, String postgres, String before, String after) {
        boolean atomic() {
            return !postgres.contains("atomic: false");
        }
    }

    private static final List<Scenario> SCENARIOS = List.of(
            new Scenario("mode: append", "", TABLE + APART, NEW + " UNION ALL " + APART),
            new Scenario("mode: append", "method: async", TABLE + APART, NEW + " UNION ALL " + APART),
            new Scenario("mode: append", "atomic: false, method: copy", TABLE + APART, NEW + " UNION ALL " + APART),
            new Scenario("mode: overwrite", "", TABLE + OVERLAPPING + "; CREATE INDEX ON t (id)", NEW),
            new Scenario("mode: overwrite", "", TABLE + OVERLAPPING + "; CREATE VIEW v AS TABLE t", NEW),
            new Scenario(
                    "mode: overwrite",
                    "",
                    TABLE + OVERLAPPING
                            + "; ALTER TABLE t ADD PRIMARY KEY (id); CREATE TABLE child (id int REFERENCES t)",
                    NEW),
            new Scenario("mode: replaceWhere, where: id < 700", "", TABLE + OVERLAPPING, NEW + " UNION ALL " + APART),
            new Scenario("mode: upsert, key: [id]", "", TABLE + OVERLAPPING, NEW + " UNION ALL " + APART),
            new Scenario("mode: ignore", "", "SELECT 1", NEW),
            new Scenario("mode: errorIfExists", "", "SELECT 1", NEW));

    private enum Fault {
        KILL_WRITER,
        KILL_BACKENDS,
        CUT_CONNECTION,
        CRASH_SERVER
    }

    /** Just before or just after a statement reaches the server. */
    private enum Moment {
        ANY_STATEMENT(400),
        ROWS(12),
        ANY_COMMIT(16),
        PUBLISHING_COMMIT(1);

        /** About how many such statements a load has. */
        private final int count;

        Moment(int count) {
            this.count = count;
        }

        boolean is(String sql, List<String> earlier) {
            return switch (this) {
                case ANY_STATEMENT -> true;
                case ROWS -> sql.matches("(?s)COPY.*|INSERT.*OVERRIDING.*|SELECT aws_s3.*");
                case ANY_COMMIT -> sql.equals("COMMIT");
                case PUBLISHING_COMMIT -> PostgresProxy.publishes(sql, earlier);
            };
        }
    }

    private final Random random = new Random(SEED);
    private final AtomicReference<Process> writer = new AtomicReference<>();
    private final AtomicLong reads = new AtomicLong();
    private final Map<String, Integer> tally = new TreeMap<>();

    @Test
    @Timeout(value = 2, unit = TimeUnit.HOURS)
    void noRowIsLostOrDoubledAndNoReaderSeesAPart() throws Exception {
        Manifest files = ids(4, 150).postgres("partitions: 4, batchSize: 50");
        try (EmbeddedPostgres server = Servers.ownPostgres()) {
            for (int done = 0; done < FAULTS; ) {
                use(new Database(server));
                Scenario scenario = SCENARIOS.get(done % SCENARIOS.size());
                // Shifted each time round, so that every scenario meets every fault.
                Fault fault = Fault.values()[(done + done / 20) % Fault.values().length];
                Manifest manifest = by(METHODS.get(random.nextInt(METHODS.size())), files)
                        .target(scenario.target())
                        .postgres(scenario.postgres());
                done += round(scenario, fault, manifest) ? 1 : 0;
            }
        }
        System.out.println("Seed " + SEED + ": " + FAULTS + " faults, " + reads + " concurrent reads. " + tally);
    }

    /** Returns whether the load lasted until the moment of its fault. */
    private boolean round(Scenario scenario, Fault fault, Manifest manifest) throws Exception {
        db.execute(scenario.before());
        String before = db.has("t") ? db.one(STATE + "t") : NO_TABLE;
        String after = db.one(STATE + "(" + scenario.after() + ") rows");
        Moment moment = Moment.values()[random.nextInt(Moment.values().length)];
        AtomicInteger left = new AtomicInteger(1 + random.nextInt(moment.count));
        boolean justAfter = random.nextBoolean();
        String what = "%s %s %s %d in %s"
                .formatted(fault, justAfter ? "after" : "before", moment, left.get(), manifest.json());
        CompletableFuture<CompletableFuture<?>> struck = new CompletableFuture<>();
        Set<String> seen = ConcurrentHashMap.newKeySet();
        AtomicBoolean reading = new AtomicBoolean(true);
        Thread reader = new Thread(() -> watch(seen, reading));
        reader.start();
        try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
            if (!moment.is(sql, earlier) || left.decrementAndGet() != 0) {
                return Fate.PASS;
            }
            CompletableFuture<?> blow = CompletableFuture.runAsync(() -> Unchecked.run(() -> strike(fault)));
            struck.complete(blow);
            if (!justAfter) {
                blow.get();
            }
            return fault != Fault.CUT_CONNECTION ? Fate.PASS : justAfter ? Fate.CUT_AFTER : Fate.CUT_BEFORE;
        })) {
            connectBy(proxy.uri());
            if (fault == Fault.KILL_WRITER) {
                writer.set(spawn(manifest, "token"));
                writer.get().waitFor();
            } else {
                run(manifest, "--run-id", "token");
            }
            left.set(0);
            struck.getNow(CompletableFuture.completedFuture(null)).get();
            connectBy(db.uri());
            Outcome again = run(manifest, "--run-id", "token");

            assertThat(again.exitCode()).as("%s: %s", what, again.err()).isZero();
            assertThat(db.one(STATE + "t")).as(what).isEqualTo(after);
            assertThat(db.rows("TABLE _dbload_runs")).as(what).hasSize(1);
            if (struck.isDone()) {
                Stream.of(fault.name(), moment.name(), "then " + again.status().phase())
                        .forEach(key -> tally.merge(key, 1, Integer::sum));
            }
        } finally {
            reading.set(false);
            reader.join();
        }
        if (scenario.atomic()) {
            assertThat(seen).as(what).contains(before).isSubsetOf(before, after);
        } else {
            assertThat(seen).as(what).isNotEmpty().allMatch(state -> state.matches("(\\d+)\\|\\1\\|.*"));
        }
        return struck.isDone();
    }

    private void strike(Fault fault) throws Exception {
        switch (fault) {
            case KILL_WRITER -> writer.get().destroyForcibly().waitFor();
            case KILL_BACKENDS ->
                db.execute(
                        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name LIKE 'dbload %'");
            case CRASH_SERVER -> db.server().control("restart", "--mode=immediate");
            case CUT_CONNECTION -> {}
        }
    }

    private void watch(Set<String> seen, AtomicBoolean reading) {
        while (reading.get()) {
            try (Connection connection = db.server().connect(db.name())) {
                while (reading.get()) {
                    seen.add(read(connection));
                    reads.incrementAndGet();
                    Pause.of(Duration.ofMillis(2));
                }
            } catch (SQLException e) {
                if (!SqlErrors.is(e, "08", "57")) {
                    seen.add(e.toString());
                }
                Pause.of(Duration.ofMillis(20));
            }
        }
    }

    private static String read(Connection connection) throws SQLException {
        try {
            return Database.rows(connection, STATE + "t").get(0);
        } catch (SQLException e) {
            if (SqlErrors.is(e, "42P01")) {
                return NO_TABLE;
            }
            throw e;
        }
    }
}
