package io.dbload.job.core;

import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a target remembers of its sources from one run to the next. It is stored data, as JSON in the ledger.
 *
 * @param fingerprint of all that was read, for {@code skipIfUnchanged}
 * @param sources the incremental ones, by the hash of their place and name
 */
public record Memory(@Nullable String fingerprint, Map<String, Memory.Progress> sources) {
    public static final Memory NONE = new Memory(null, Map.of());

    /**
     * @param column absent where the source is read by file
     * @param watermark the column's greatest value so far, as a {@link Source.Since} counts it
     * @param windowStart from where on the loaded rows are among those seen
     * @param hashed the columns that the fingerprints of rows cover
     * @param seen base64 of pairs of 64-bit numbers: a hash of a file's name and its length, or a hash of a row and its
     *     position as a double
     */
    public record Progress(
            @Nullable String column,
            @Nullable String watermark,
            @Nullable String windowStart,
            @Nullable List<String> hashed,
            String seen) {
        public long[] pairs() {
            LongBuffer longs = ByteBuffer.wrap(Base64.getDecoder().decode(seen)).asLongBuffer();
            long[] pairs = new long[longs.remaining()];
            longs.get(pairs);
            return pairs;
        }

        public static String encode(long[] pairs) {
            ByteBuffer bytes = ByteBuffer.allocate(pairs.length * Long.BYTES);
            bytes.asLongBuffer().put(pairs);
            return Base64.getEncoder().encodeToString(bytes.array());
        }
    }
}
