package io.dbload.job.connector.kafka;

import io.dbload.api.spec.Formats;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/** Reads the committed records of some ranges, one range after the other. */
final class RangeReader implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(100);

    private final Brokers brokers;
    private final Iterator<OffsetRange> ranges;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private Iterator<ConsumerRecord<byte[], byte[]>> fetched = Collections.emptyIterator();
    private OffsetRange range = new OffsetRange(0, 0, 0);
    private long position;

    RangeReader(Brokers brokers, List<OffsetRange> ranges) {
        this.brokers = brokers;
        this.ranges = ranges.iterator();
        try {
            this.consumer = brokers.consumer();
        } catch (KafkaException e) {
            throw brokers.failure(e);
        }
    }

    /** Returns the range of the last record. */
    OffsetRange range() {
        return range;
    }

    /** A range ends by the consumer's position, because its last offsets may be markers, aborted records or gaps. */
    @Nullable
    ConsumerRecord<byte[], byte[]> next() {
        try {
            while (true) {
                if (fetched.hasNext()) {
                    ConsumerRecord<byte[], byte[]> record = fetched.next();
                    if (record.offset() < range.to()) {
                        return record;
                    }
                    fetched = Collections.emptyIterator();
                } else if (position < range.to()) {
                    fetch();
                } else if (ranges.hasNext()) {
                    range = ranges.next();
                    position = range.from();
                    consumer.assign(List.of(partition()));
                    consumer.seek(partition(), position);
                } else {
                    return null;
                }
            }
        } catch (KafkaException e) {
            throw brokers.failure(e);
        }
    }

    @Override
    public void close() {
        consumer.close(CloseOptions.timeout(Duration.ZERO));
    }

    private void fetch() {
        Instant deadline = Instant.now().plus(Brokers.TIMEOUT);
        long before = position;
        while (position == before) {
            if (Instant.now().isAfter(deadline)) {
                throw brokers.failure(new TimeoutException("No record of partition " + range.partition()
                        + " has arrived for " + Formats.duration(Brokers.TIMEOUT)));
            }
            fetched = consumer.poll(POLL).iterator();
            position = consumer.position(partition());
        }
    }

    private TopicPartition partition() {
        return new TopicPartition(brokers.topic(), range.partition());
    }
}
