package io.dbload.job.connector.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Kafka;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.Unchecked;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A test that loads a topic of its own, by the Secret "broker". */
abstract class TopicTest extends SinkTest {
    final Kafka kafka = Servers.kafka();
    final String topic = kafka.newTopic(2);
    KafkaProducer<byte[], byte[]> producer = kafka.producer(Map.of());

    @BeforeEach
    void addSecret() {
        secrets.put("broker", kafka.secret());
    }

    @AfterEach
    void closeProducer() {
        producer.close();
    }

    Manifest topic(String more) {
        return Manifest.from("none").spec("sources: [{kafka: {secret: broker, topic: " + topic + ", " + more + "}}]");
    }

    Manifest upsert(String more) {
        return topic(more).target("mode: upsert, key: [id]");
    }

    /** Single quotes stand for double ones. */
    void send(int partition, String key, String value) {
        sendBytes(partition, bytes(key), bytes(value));
    }

    void sendBytes(int partition, byte[] key, byte[] value) {
        Unchecked.get(() -> producer.send(new ProducerRecord<>(topic, partition, key, value))
                .get());
    }

    /** Sends a record with each id to the first partition. */
    void sendIds(int from, int to) {
        IntStream.rangeClosed(from, to)
                .mapToObj(id ->
                        producer.send(new ProducerRecord<>(topic, 0, bytes("" + id), bytes("{'id': " + id + "}"))))
                .toList()
                .forEach(sent -> Unchecked.run(sent::get));
    }

    static byte[] bytes(String text) {
        return text == null ? null : text.replace('\'', '"').getBytes(UTF_8);
    }
}
