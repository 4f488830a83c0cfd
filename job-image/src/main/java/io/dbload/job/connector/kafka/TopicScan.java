package io.dbload.job.connector.kafka;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.value.BadValueException;
import java.io.Serializable;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** What a pass over some records has found. Any record may bring a new column, so all are read before the first is written. */
final class TopicScan implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final int MAX_COLUMNS = 16_384;

    private final LinkedHashMap<String, TopicColumn> columns = new LinkedHashMap<>();
    private final HashMap<OffsetRange, Long> latestTimes = new HashMap<>();
    private boolean keyDiffers;

    static TopicScan of(Brokers brokers, List<OffsetRange> ranges, EventDecoder.Settings settings, boolean inferTypes) {
        TopicScan scan = new TopicScan();
        EventDecoder decoder = new EventDecoder(settings);
        try (RangeReader reader = new RangeReader(brokers, ranges)) {
            for (ConsumerRecord<byte[], byte[]> record = reader.next(); record != null; record = reader.next()) {
                if (!settings.key().isEmpty()) {
                    scan.latestTimes.merge(reader.range(), record.timestamp(), Math::max);
                }
                scan.observe(record, decoder, inferTypes);
            }
        }
        return scan;
    }

    /** Adds what was found in later records. */
    TopicScan add(TopicScan other) {
        other.columns.forEach((name, column) -> columns.merge(name, column, TopicColumn::add));
        latestTimes.putAll(other.latestTimes);
        keyDiffers |= other.keyDiffers;
        return this;
    }

    Map<String, TopicColumn> columns() {
        return columns;
    }

    boolean keyDiffers() {
        return keyDiffers;
    }

    /** Returns the latest timestamp in the earlier ranges of the same partition. */
    long latestTimeBefore(OffsetRange range) {
        return latestTimes.entrySet().stream()
                .filter(other -> other.getKey().partition() == range.partition()
                        && other.getKey().to() <= range.from())
                .mapToLong(Map.Entry::getValue)
                .reduce(0, Math::max);
    }

    private void observe(ConsumerRecord<byte[], byte[]> record, EventDecoder decoder, boolean inferTypes) {
        Event event;
        try {
            event = decoder.decode(record);
        } catch (BadValueException e) {
            return; // It becomes a bad row when it is read again.
        }
        for (int i = 0; event != null && i < event.size(); i++) {
            columns.computeIfAbsent(event.name(i), first -> new TopicColumn()).observe(event.value(i), inferTypes);
        }
        keyDiffers = keyDiffers || decoder.keyDiffers(record);
        if (columns.size() > MAX_COLUMNS) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The records have more than " + MAX_COLUMNS + " different members, and each would be a column.");
        }
    }
}
