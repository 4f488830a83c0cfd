package io.dbload.job.connector.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Background;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import io.dbload.job.testing.Servers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Follows a topic through {@code dbload.kills} kills of the loader, the broker and the target. An append must end with
 * each record once, at the offset that the broker gave its producer, and an upsert with the last record of each key.
 */
@Tag("long")
class KafkaOracleTest extends TopicTest {
    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int KILLS = Integer.getInteger("dbload.kills", 3);

    private final EmbeddedPostgres target = Servers.ownPostgres();
    private final List<String> sent = new ArrayList<>();
    private final Map<Integer, Integer> latest = new TreeMap<>();

    @Override
    protected EmbeddedPostgres server() {
        return target;
    }

    @AfterEach
    void stopTarget() {
        target.close();
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    void everyRecordArrivesOnce() throws Exception {
        Random random = new Random(SEED);
        Random workload = new Random(random.nextLong());
        Manifest manifest = topic("columns: [partition, offset, deleted]").spec("""
                targets: [{postgres: {secret: db, table: history}}, {mode: upsert, key: [id], sqlite: {path: out/t.sqlite, table: t}}]""");
        Manifest continuous = manifest.spec("continuous: {interval: 200ms}, retry: {backoff: 50ms}");
        Map<String, Integer> kills = new TreeMap<>();
        produce(workload);
        Running loader = new Running(spawn(continuous, "continuous")).untilCaughtUp();
        try (Background unused = new Background(Duration.ofMillis(20), () -> produce(workload))) {
            for (int i = 0; i < KILLS; i++) {
                if (random.nextInt(3) > 0) {
                    String before = db.one("SELECT count(*) FROM history");
                    loader.until(() ->
                            assertThat(db.one("SELECT count(*) FROM history")).isNotEqualTo(before));
                }
                Thread.sleep(random.nextInt(1000));
                String victim = List.of("loader", "broker", "target").get(i < 3 ? i : random.nextInt(3));
                kills.merge(victim, 1, Integer::sum);
                assertThat(loader.isAlive())
                        .as("seed %d: %s", SEED, loader.output())
                        .isTrue();
                if (victim.equals("loader")) {
                    loader.close();
                    assertThat(loader.output()).doesNotContain("Internal", "Unexpected failure");
                    loader = new Running(spawn(continuous, "continuous"));
                } else if (victim.equals("broker")) {
                    kafka.kill();
                    kafka.start();
                } else {
                    target.control("restart", "--mode=immediate");
                }
            }
        } finally {
            loader.close();
        }
        Outcome last = run(manifest);
        assertThat(last.exitCode()).as(last.err()).isZero();

        assertThat(db.rows("SELECT _partition, _offset, id, n FROM history").stream()
                        .sorted())
                .as("seed %d", SEED)
                .containsExactlyElementsOf(sent.stream().sorted().toList());
        assertThat(sqlite(out().resolve("t.sqlite"), "SELECT id, n FROM t ORDER BY id"))
                .as("seed %d", SEED)
                .isEqualTo(latest.entrySet().stream()
                        .map(row -> row.getKey() + "|" + row.getValue())
                        .toList());
        System.out.printf("Kafka: seed %d, kills %s, %d records%n", SEED, kills, sent.size());
    }

    /** The producer is idempotent, and sends again until the broker is back. */
    private void produce(Random random) throws Exception {
        int id = random.nextInt(50);
        int number = sent.size();
        boolean deletes = number > 0 && random.nextInt(5) == 0;
        var stored = producer.send(new ProducerRecord<>(
                        topic,
                        bytes("{'id': " + id + "}"),
                        deletes ? null : bytes("{'id': " + id + ", 'n': " + number + "}")))
                .get();
        sent.add(stored.partition() + "|" + stored.offset() + "|" + id + "|" + (deletes ? "NULL" : number));
        latest.compute(id, (key, before) -> deletes ? null : number);
    }
}
