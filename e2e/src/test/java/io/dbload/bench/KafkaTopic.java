package io.dbload.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.testing.Kafka;
import io.dbload.job.testing.Servers;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** Starts a broker, and fills a topic with so many orders. It prints the broker's address and the topic, and ends when its input does. */
public final class KafkaTopic {
    private KafkaTopic() {}

    public static void main(String[] args) throws IOException {
        Kafka kafka = Servers.kafka();
        String topic = kafka.newTopic(4);
        try (KafkaProducer<byte[], byte[]> producer = kafka.producer(Map.of("batch.size", 1 << 18, "linger.ms", 50))) {
            for (long id = 1; id <= Long.parseLong(args[0]); id++) {
                String order = "{\"id\":" + id + ",\"shop\":" + id % 1000 + ",\"code\":\""
                        + Long.toHexString(id * 0x9E3779B97F4A7C15L)
                        + "\",\"note\":" + (id % 7 == 0 ? "null" : "\"note " + id + "\"") + ",\"total\":"
                        + BigDecimal.valueOf(id % 100_000, 2)
                        + ",\"weight\":" + id % 4096 / 8.0 + ",\"at\":\"" + Instant.ofEpochSecond(1_700_000_000 + id)
                        + "\",\"paid\":" + (id % 2 == 0) + "}";
                var unused = producer.send(new ProducerRecord<>(
                        topic,
                        (int) (id % 4),
                        null,
                        order.getBytes(UTF_8))); // The benchmark counts the rows that arrive.
            }
        }
        System.out.println(kafka.secret().get("bootstrap.servers") + " " + topic);
        System.in.readAllBytes();
        System.exit(0);
    }
}
