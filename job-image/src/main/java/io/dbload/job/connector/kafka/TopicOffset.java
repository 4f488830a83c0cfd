package io.dbload.job.connector.kafka;

import io.dbload.api.Json;
import io.dbload.job.spi.Offset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How far a target is in a topic. This record is stored as JSON in the ledger, so its component names must not change.
 *
 * @param next the next offset to read of each partition
 * @param columns the columns that records have had so far. A batch that lacks one has NULL in it, as a batch in which only some records lack it does
 * @param keyDiffers whether a record's plain key has differed from its key column, so that a tombstone's key cannot stand for that column
 * @param acceptedGap the manifest's {@code kafka.acceptGap} at the time
 */
record TopicOffset(
        String topicId,
        Map<Integer, Long> next,
        List<String> columns,
        boolean keyDiffers,
        @Nullable String acceptedGap) {
    static Optional<TopicOffset> of(@Nullable Offset offset) {
        return Optional.ofNullable(offset).map(stored -> Json.read(stored.value(), TopicOffset.class));
    }

    Offset toOffset() {
        return new Offset(Json.write(this));
    }
}
