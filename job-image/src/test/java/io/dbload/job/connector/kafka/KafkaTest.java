package io.dbload.job.connector.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Kafka;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Running;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.admin.ScramCredentialInfo;
import org.apache.kafka.clients.admin.ScramMechanism;
import org.apache.kafka.clients.admin.UserScramCredentialUpsertion;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a load is in a topic, and what it makes of JSON records. */
@Tag("slow")
class KafkaTest extends TopicTest {
    @Test
    void eachRunLoadsTheNewRecordsAndNewPartitionsFromTheirStart() throws Exception {
        run(topic("")).assertIs(Phase.SKIPPED);
        sendIds(1, 30_000);
        load(topic("").postgres("partitions: 3"));
        run(topic("")).assertIs(Phase.SKIPPED);

        kafka.admin()
                .createPartitions(Map.of(topic, NewPartitions.increaseTo(3)))
                .all()
                .get();
        send(2, null, "{'id': 30001}");
        send(1, null, "{'id': 30002}");

        assertThat(load(topic("")).run().rowsWritten()).isEqualTo(2);
        db.assertIdsOnce("t", 30_002);
        assertThat(kafka.admin().listGroups().all().get()).isEmpty();
    }

    @Test
    void valuesArriveExactlyWithTheRecordsOwnColumns() throws Exception {
        ProducerRecord<byte[], byte[]> record = new ProducerRecord<>(
                topic,
                1,
                1_700_000_000_123L,
                bytes("k"),
                bytes(
                        "{'id': 9007199254740993, 'price': 0.10, 'at': '2024-01-02T03:04:05+01:00', 'zip': '007', 'doc': {'a': [1.50]}}"));
        record.headers().add("trace", bytes("x")).add("trace", new byte[] {0});
        producer.send(record).get();

        load(topic("columns: [key, partition, offset, timestamp, headers]"));

        assertThat(db.columns("t"))
                .startsWith("id bigint", "price numeric", "at timestamp with time zone", "zip text", "doc jsonb");
        assertThat(db.one("SELECT * FROM t").replace('"', '\''))
                .isEqualTo(
                        "9007199254740993|0.10|2024-01-02 02:04:05+00|007|{'a': [1.50]}|k|1|0|2023-11-14 22:13:20.123+00|[{'key': 'trace', 'value': 'x'}, {'key': 'trace', 'base64': 'AA=='}]");
    }

    @Test
    void aMemberThatARecordLacksIsNullWhicheverBatchItFallsIn() {
        db.execute("CREATE TABLE t (id int PRIMARY KEY, note text, own text DEFAULT 'kept')");
        send(0, "1", "{'id': 1, 'note': 'a'}");
        load(upsert(""));
        send(0, "1", "{'id': 1}");
        load(upsert(""));

        assertThat(db.rows("TABLE t")).containsExactly("1|NULL|kept");
    }

    @Test
    void onlyCommittedRecordsAreLoadedAndARunEndsAtAnOpenTransaction() {
        producer.close();
        producer = kafka.producer(Map.of("transactional.id", topic));
        producer.initTransactions();
        producer.beginTransaction();
        sendIds(1, 2);
        producer.commitTransaction();
        producer.beginTransaction();
        sendIds(100, 101);
        producer.abortTransaction();
        producer.beginTransaction();
        sendIds(3, 3);

        load(topic(""));
        db.assertIdsOnce("t", 2);

        producer.commitTransaction();
        await().pollInSameThread().untilAsserted(() -> {
            run(topic(""));
            db.assertIdsOnce("t", 3);
        });
    }

    @Test
    void aCompactedTopicIsReadAcrossItsGaps() throws Exception {
        kafka.admin().deleteTopics(List.of(topic)).all().get();
        kafka.createTopic(
                topic, 1, Map.of("cleanup.policy", "compact", "segment.ms", "1", "min.cleanable.dirty.ratio", "0"));
        await().atMost(Running.PATIENCE).pollInSameThread().until(() -> {
            sendIds(1, 3);
            db.execute("DROP TABLE IF EXISTS t");
            load(topic("columns: [offset]"));
            return db.one("SELECT count(*) <= max(_offset) FROM t").equals("t");
        });

        assertThat(db.rows("SELECT DISTINCT id FROM t ORDER BY 1")).containsExactly("1", "2", "3");
    }

    @Test
    void recordsThatRetentionHasRemovedStallTheLoadUntilTheGapIsAccepted() throws Exception {
        sendIds(1, 2);
        load(topic("acceptGap: earlier"));
        sendIds(3, 6);
        kafka.admin()
                .deleteRecords(Map.of(new TopicPartition(topic, 0), RecordsToDelete.beforeOffset(5)))
                .all()
                .get();

        for (String more : List.of("", "acceptGap: earlier")) {
            assertThat(fail(ErrorCode.POSITION_LOST, topic(more)))
                    .contains("the offsets 2 to 4 of partition 0", "kafka.acceptGap");
        }
        assertThat(load(topic("acceptGap: now")).run().warnings())
                .anyMatch(warning -> warning.contains("offsets 2 to 4"));
        assertThat(db.rows("SELECT id FROM t ORDER BY 1")).containsExactly("1", "2", "6");
    }

    @Test
    void aTopicThatIsMadeAnewIsNotReadFromTheOldOffsets() throws Exception {
        sendIds(1, 2);
        load(topic(""));
        kafka.admin().deleteTopics(List.of(topic)).all().get();
        await().pollInSameThread().untilAsserted(() -> fail(ErrorCode.SOURCE_NOT_FOUND, topic("")));
        kafka.createTopic(topic, 2, Map.of());
        producer.close();
        producer = kafka.producer(Map.of());
        sendIds(3, 7);

        assertThat(fail(ErrorCode.POSITION_LOST, topic(""))).contains("was recreated", "{0=2, 1=0}");
        load(topic("acceptGap: now"));
        db.assertIdsOnce("t", 7);
    }

    @Test
    void aStartAtTheEndIsRememberedThoughItLoadsNothing() {
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, topic("startAt: latest")))
                .contains("no record to take the columns from");
        sendIds(100, 101);
        assertThat(load(topic("startAt: latest")).run().rowsWritten()).isZero();
        sendIds(1, 2);
        load(topic("startAt: latest"));

        db.assertIdsOnce("t", 2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"POSTGRES", "SQLITE", "ICEBERG", "DELTA"})
    void anUpsertTakesEachKeysLastRecordAndATombstoneDeletesIt(String kind) throws Exception {
        Manifest manifest = (kind.equals("POSTGRES") ? topic("") : into(StoreKind.valueOf(kind), topic("")))
                .target("mode: upsert, key: [id]");
        for (int id = 1; id <= 5; id++) {
            send(0, "" + id, "{'id': " + id + ", 'v': 'first'}");
        }
        send(0, "5", null);
        load(manifest);
        send(0, "1", null);
        send(0, "{'id': 2}", null);
        send(0, "2", "{'id': 2, 'v': 'back'}");
        send(0, "3", "{'id': 3, 'v': 'earlier offset'}");
        producer.send(new ProducerRecord<>(
                        topic,
                        0,
                        System.currentTimeMillis() - 60_000,
                        bytes("3"),
                        bytes("{'id': 3, 'v': 'later offset'}")))
                .get();
        send(0, "4", "{'id': 4, 'v': 'old partition'}");
        send(1, "4", "{'id': 4, 'v': 'new partition'}");
        load(manifest);

        assertThat(kind.equals("POSTGRES") ? db.rows("SELECT * FROM t ORDER BY 1") : rows(StoreKind.valueOf(kind)))
                .containsExactly("2|back", "3|later offset", "4|new partition");
    }

    @Test
    void aTombstoneDeletesNoRowWhereTheTopicHasOtherKeysThanTheTable() {
        send(0, "2", "{'id': 1}");
        send(0, "1", "{'id': 2}");
        load(upsert(""));
        send(0, "1", null);

        assertThat(fail(ErrorCode.BAD_ROW, upsert(""))).contains("the topic's keys are not the values of (id)");

        load(topic("columns: [key]").target("mode: upsert, key: [_key]").postgres("table: u"));
        assertThat(db.rows("TABLE u")).containsExactly("1|2");
    }

    @Test
    void sqlSeesATombstoneOnlyIfItAsksForTheColumnThatMarksOne() {
        send(0, "{'id': 1}", "{'id': 1, 'v': 'a'}");
        send(0, "{'id': 1}", null);
        send(0, "{'id': 2}", "{'id': 2, 'v': 'b'}");
        String target = "mode: upsert, key: [id], sql: SELECT * FROM source";

        assertThat(fail(ErrorCode.BAD_ROW, topic("").target(target))).contains("add deleted to kafka.columns");

        load(topic("columns: [offset, deleted]").target(target + ", orderBy: _offset, deleteWhen: _deleted"));
        assertThat(db.rows("SELECT id, v FROM t")).containsExactly("2|b");
    }

    @Test
    void aRecordThatCannotBeReadIsABadRowWithItsOffset() {
        db.execute("CREATE TABLE t (id int)");
        send(1, null, "{'id': 1}");
        send(1, null, "{'id': ");
        sendBytes(1, null, new byte[] {(byte) 0xff, 0});
        send(1, null, "{'id': 'x'}");
        send(1, null, "[2]");
        send(1, null, "{'id': 2}");

        assertThat(fail(ErrorCode.BAD_ROW, topic(""))).contains(topic + " partition 1 offset 1: it is not JSON");
        load(topic("").target("rejects: {maxRows: 4}"));

        db.assertIdsOnce("t", 2);
        assertThat(db.rows("SELECT source_position FROM _dbload_rejects ORDER BY 1"))
                .containsExactly("1", "2", "3", "4");
        assertThat(db.rows("SELECT input FROM _dbload_rejects")).contains("{\"id\": ", "\\xff00", "[2]");
    }

    @Test
    void tlsAndAPasswordComeFromTheSecret() throws Exception {
        kafka.admin()
                .alterUserScramCredentials(List.of(new UserScramCredentialUpsertion(
                        "loader", new ScramCredentialInfo(ScramMechanism.SCRAM_SHA_512, 4096), Kafka.PASSWORD)))
                .all()
                .get();
        sendIds(1, 1);
        Map<String, String> secret = new HashMap<>(kafka.secureSecret());
        secrets.put("broker", secret);

        secret.put("password", "not-the-password");
        assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, topic("")))
                .contains("username, password")
                .doesNotContain("not-the-password");
        secret.put("password", Kafka.PASSWORD);
        secret.remove("ca.crt");
        assertThat(fail(ErrorCode.AUTHENTICATION_FAILED, topic(""))).contains("ca.crt");
        secret.putAll(kafka.secureSecret());

        load(topic(""));
        db.assertIdsOnce("t", 1);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aKeyEndsWithItsLastRecordThatTheTableTakes(boolean intoSqlite) throws Exception {
        String table =
                "CREATE TABLE t (id int PRIMARY KEY, n int CHECK (n > 0)); INSERT INTO t VALUES (3, 30), (4, 40)";
        Path file = Files.createDirectories(out()).resolve("t.sqlite");
        try (Connection connection = intoSqlite ? DriverManager.getConnection("jdbc:sqlite:" + file) : db.connect();
                Statement statement = connection.createStatement()) {
            statement.executeUpdate(table);
        }
        for (int n : List.of(1, 2, -3, -4)) {
            send(0, "1", "{'id': 1, 'n': " + n + "}");
        }
        send(0, "2", "{'id': 2, 'n': 5}");
        send(0, "2", "{'id': 2, 'n': 6}");
        send(0, "3", null);
        send(0, "3", "{'id': 3, 'n': -1}");
        send(0, "4", "{'id': 4, 'n': -1}");
        String place = intoSqlite ? "sqlite: {path: out/t.sqlite, table: t}" : "postgres: {secret: db, table: t}";

        Outcome outcome =
                load(topic("").spec("targets: [{mode: upsert, key: [id], rejects: {maxRows: 4}, " + place + "}]"));

        String query = "SELECT * FROM t ORDER BY 1";
        assertThat(intoSqlite ? sqlite(file, query) : db.rows(query)).containsExactly("1|2", "2|6", "4|40");
        assertThat(outcome.run().rowsWritten()).isEqualTo(3);
        assertThat(outcome.run().rowsRejected()).isEqualTo(4);
    }

    @Test
    void sqlSeesAndPassesOnAValueAlikeWhateverElseItsBatchHas() {
        db.execute("CREATE TABLE t (id int, doc jsonb, at text, n numeric, b text, code text)");
        Manifest manifest = topic("")
                .target(
                        "sql: \"SELECT id, doc, at, n, get_json_object(doc, '$.b') AS b, concat(at, '!') AS code FROM source\"");
        String first = "{'id': 1, 'doc': {'a': 1}, 'at': '2024-01-02T03:04:05+01:00', 'n': 1.50}";
        send(0, null, first);
        load(manifest);
        send(0, null, first);
        send(0, null, "{'id': 2, 'doc': {'a': 'x', 'b': 2.5}, 'at': 7, 'n': 1}");
        load(manifest);

        String one = "1|{\"a\": 1}|2024-01-02T03:04:05+01:00|1.50|NULL|2024-01-02T03:04:05+01:00!";
        assertThat(db.rows("SELECT * FROM t ORDER BY id"))
                .containsExactly(one, one, "2|{\"a\": \"x\", \"b\": 2.5}|7|1|2.5|7!");

        load(topic("").target("sql: 'SELECT id, doc FROM source'").postgres("table: u"));
        assertThat(db.columns("u")).containsExactly("id bigint", "doc jsonb");
    }

    @Test
    void aRecordThatCannotBeReadIsRejectedBeforeSql() {
        send(1, null, "{'id': 1}");
        send(1, null, "{'id': ");
        send(1, null, "{'id': 2, '': 0}");
        send(1, null, "{'schema': null, 'payload': {'id': 3}}");
        Manifest manifest = topic("").target("sql: SELECT id * 10 AS id FROM source");

        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("partition 1 offset 1", "rejects.maxRows");
        fail(ErrorCode.BAD_ROW, manifest.target("rejects: {maxRows: 1}"));
        load(manifest.target("rejects: {maxRows: 2}"));

        assertThat(db.rows("SELECT id FROM t ORDER BY 1")).containsExactly("10", "30");
        assertThat(db.rows("SELECT source_file, source_position FROM _dbload_rejects ORDER BY 2"))
                .containsExactly(topic + " partition 1|1", topic + " partition 1|2");
    }

    @Test
    void spellingsOfOneNameShareANewColumnUnlessARecordHasBoth() {
        send(0, null, "{'userId': 1, 'e': 1, 'E': 2}");
        send(0, null, "{'user_id': 2}");
        load(topic(""));

        assertThat(db.rows("SELECT * FROM t ORDER BY 1")).containsExactly("1|1|2", "2|NULL|NULL");
    }

    @Test
    void aTimeThatIsFinerThanAMicrosecondIsRoundedOnlyIfTheManifestSaysSo() {
        db.execute("CREATE TABLE t (at timestamptz)");
        send(0, null, "{'at': '2024-01-02T03:04:05.123456789Z'}");

        assertThat(fail(ErrorCode.BAD_ROW, topic(""))).contains("`roundToMicroseconds: true` under kafka");

        for (String table : List.of("t", "created")) {
            load(topic("roundToMicroseconds: true").postgres("table: " + table));
            assertThat(db.rows("TABLE " + table)).containsExactly("2024-01-02 03:04:05.123457+00");
        }
    }
}
