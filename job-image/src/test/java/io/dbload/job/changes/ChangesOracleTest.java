package io.dbload.job.changes;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Background;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Follows a random workload through {@code dbload.kills} kills of the loader, the source and the target. Readers must
 * always find the balances in agreement, each mirror must end equal to the source, and each log must have every change
 * once. With {@code dbload.lakes}, Iceberg and Delta are among the targets, which makes each start much slower.
 */
@Tag("long")
class ChangesOracleTest extends ChangeTest {
    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int KILLS = Integer.getInteger("dbload.kills", 5);
    private static final boolean LAKES = Boolean.getBoolean("dbload.lakes");

    private final EmbeddedPostgres target = Servers.ownPostgres();
    private final AtomicLong reads = new AtomicLong();

    @Override
    protected EmbeddedPostgres server() {
        return target;
    }

    @Override
    Database newSource() {
        return new Database(Servers.ownPostgres("wal_level = logical"));
    }

    @AfterEach
    void stopTarget() {
        target.close();
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    void everyTargetEndsEqualToTheSourceAndNoReaderSeesAStateThatItNeverHad() throws Exception {
        Random random = new Random(SEED);
        Bank bank = new Bank(source, new Random(random.nextLong()));
        Manifest manifest = manifest();
        Map<String, Integer> kills = new TreeMap<>();
        Running loader = start(continuous(manifest).spec("retry: {backoff: 50ms}"));
        try (Background unusedWriter = new Background(Duration.ofMillis(LAKES ? 500 : 50), bank::work);
                Background unusedReader = new Background(Duration.ofMillis(20), this::readBalances)) {
            for (int i = 0; i < KILLS; i++) {
                if (random.nextInt(3) > 0) {
                    awaitNextBatch(loader);
                }
                Thread.sleep(random.nextInt(LAKES ? 20_000 : 1500));
                String victim = List.of("loader", "source", "target").get(i < 3 ? i : random.nextInt(3));
                kills.merge(victim, 1, Integer::sum);
                assertThat(loader.isAlive())
                        .as("seed %d: %s", SEED, loader.output())
                        .isTrue();
                if (victim.equals("loader")) {
                    loader.close();
                    assertThat(loader.output()).doesNotContain("Internal", "Unexpected failure");
                    loader = start(continuous(manifest).spec("retry: {backoff: 50ms}"));
                } else {
                    (victim.equals("source") ? source : db).server().control("restart", "--mode=immediate");
                }
            }
            awaitNextBatch(loader);
        } finally {
            loader.close();
        }
        Outcome last = run(manifest);
        assertThat(last.exitCode()).as(last.err()).isZero();

        for (String table : Bank.MIRRORED) {
            String columns = source.columns(table).stream()
                    .map(column -> column.split(" ")[0])
                    .collect(joining(", "));
            assertInEveryTarget(table, columns, source.rows("SELECT " + columns + " FROM " + table));
        }
        List<String> changes = source.rows("SELECT id, n FROM versions, generate_series(0, version) n");
        List<String> logged = db.rows("SELECT id, version FROM versions ORDER BY id, _lsn, _seq");
        // The first copy has the version of its moment, and every later one must follow it.
        List<String> copied =
                db.rows("SELECT id, n FROM versions, generate_series(0, version - 1) n WHERE _op = 'copy'");
        assertThat(Stream.concat(copied.stream(), logged.stream()).sorted().toList())
                .isEqualTo(changes.stream().sorted().toList());
        assertThat(logged).isEqualTo(db.rows("SELECT id, version FROM versions ORDER BY id, version"));
        assertInEveryTarget("versions", "id, version", logged);
        assertThat(reads).hasPositiveValue();
        System.out.printf(
                "Changes: seed %d, kills %s, %d transactions logged, %d reads of the balances%n",
                SEED, kills, logged.size(), reads.get());
    }

    private Manifest manifest() {
        Stream<String> lakes = LAKES
                ? Stream.of(
                        "iceberg: {catalog: {type: hadoop, warehouse: out}, table: 'ns.${table}'}",
                        "delta: {path: 'out/delta/${table}'}")
                : Stream.empty();
        return mirror().source("changes: {onDelete: drop}")
                .spec(Stream.concat(
                                Stream.of(
                                        "postgres: {secret: db, table: '${table}'}",
                                        "sqlite: {path: out/bank.sqlite, table: '${table}'}"),
                                lakes)
                        .map(place ->
                                "{mode: upsert, schemaPolicy: evolve, overrides: [{table: versions, mode: append}], "
                                        + place + "}")
                        .collect(joining(", ", "targets: [", "]")));
    }

    private void assertInEveryTarget(String table, String columns, List<String> expected) {
        List<String> sorted = expected.stream().sorted().toList();
        String query = "SELECT " + columns + " FROM " + table;
        assertThat(db.rows(query).stream().sorted().toList())
                .as("seed %d: %s in PostgreSQL", SEED, table)
                .isEqualTo(sorted);
        assertThat(sqlite(out().resolve("bank.sqlite"), query).stream().sorted().toList())
                .as("seed %d: %s in SQLite", SEED, table)
                .isEqualTo(sorted);
        if (LAKES) {
            Map.of("iceberg", "ns/", "delta", "delta/")
                    .forEach((format, place) -> assertThat(TestData.withSpark(spark -> text(spark.read()
                                            .format(format)
                                            .load(out().resolve(place + table).toString())
                                            .selectExpr(columns.split(", "))))
                                    .stream()
                                    .sorted()
                                    .toList())
                            .as("seed %d: %s in %s", SEED, table, format)
                            .isEqualTo(sorted));
        }
    }

    private void awaitNextBatch(Running loader) {
        String end = source.one("SELECT pg_current_wal_lsn() - '0/0'");
        loader.until(
                LAKES ? Duration.ofMinutes(10) : Running.PATIENCE,
                () -> assertThat(db.one("SELECT max(_lsn) > " + end + " FROM versions"))
                        .isEqualTo("t"));
    }

    private void readBalances() throws Exception {
        try (Connection connection = target.connect(db.name())) {
            Database.execute(connection, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
            Thread.sleep(20); // A publish may fall between the snapshot and the read.
            if (Database.rows(connection, "SELECT FROM pg_class WHERE relname = 'savings'")
                            .size()
                    == 1) {
                assertThat(Database.rows(connection, Bank.TOTAL))
                        .as("seed %d", SEED)
                        .containsExactly(Bank.EXPECTED_TOTAL);
                reads.incrementAndGet();
            }
        } catch (SQLException e) {
            assertThat(e.getSQLState()).as(e.getMessage()).matches("08...|57P0.|40P01");
        }
        Path file = out().resolve("bank.sqlite");
        if (Files.exists(file)) {
            try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file + "?busy_timeout=600000")) {
                assertThat(Database.rows(connection, Bank.TOTAL))
                        .as("seed %d, in SQLite", SEED)
                        .containsExactly(Bank.EXPECTED_TOTAL);
                reads.incrementAndGet();
            }
        }
    }
}
