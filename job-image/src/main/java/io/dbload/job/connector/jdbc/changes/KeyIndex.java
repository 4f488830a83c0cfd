package io.dbload.job.connector.jdbc.changes;

import static java.util.Objects.requireNonNull;

import io.dbload.job.spi.Spool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/**
 * Maps the keys of rows to offsets. It is a hash table over 128-bit digests, which moves from the heap to a temporary
 * file as it grows. Any number of threads may read it once it is no longer written.
 */
final class KeyIndex implements AutoCloseable {
    static final long ABSENT = -1;

    /** A slot has the two halves of a digest, and the offset plus one, which is 0 while the slot is free. */
    private static final int LONGS_PER_SLOT = 3;

    private static final int SLOTS_ON_HEAP = 1 << 13;
    private static final int SEGMENT_BITS = 24;

    private Slots slots = new Slots(1 << 6);
    private long count;

    record Digest(long high, long low) {}

    /** Computes the digests of keys. It is for one thread. */
    static final class Hasher {
        private final MessageDigest sha = DigestUtils.getSha256Digest();
        private final ByteBuffer length = ByteBuffer.allocate(Integer.BYTES);
        private final int[] key;

        Hasher(int[] key) {
            this.key = key;
        }

        Digest of(Tuple row) {
            for (int ordinal : key) {
                byte[] value = requireNonNull(row.get(ordinal), "a key has no NULL");
                sha.update(length.putInt(0, value.length).array());
                sha.update(value);
            }
            ByteBuffer digest = ByteBuffer.wrap(sha.digest());
            return new Digest(digest.getLong(), digest.getLong());
        }
    }

    long get(Digest key) {
        return slots.get(slots.find(key), 2) - 1;
    }

    void put(Digest key, long offset) {
        if (slots.put(key, offset + 1) && ++count > slots.capacity * 3 / 4) {
            Slots larger = new Slots(slots.capacity * 4);
            for (long slot = 0; slot < slots.capacity; slot++) {
                if (slots.get(slot, 2) != 0) {
                    larger.put(new Digest(slots.get(slot, 0), slots.get(slot, 1)), slots.get(slot, 2));
                }
            }
            slots.close();
            slots = larger;
        }
    }

    @Override
    public void close() {
        slots.close();
    }

    private static final class Slots {
        private final long capacity;
        private final List<LongBuffer> segments = new ArrayList<>();
        private @Nullable FileChannel file;

        Slots(long capacity) {
            this.capacity = capacity;
            if (capacity <= SLOTS_ON_HEAP) {
                segments.add(LongBuffer.allocate((int) capacity * LONGS_PER_SLOT));
                return;
            }
            long segmentBytes = Math.min(capacity, 1L << SEGMENT_BITS) * LONGS_PER_SLOT * Long.BYTES;
            try {
                file = FileChannel.open(
                        Files.createTempFile("dbload-keys", null),
                        StandardOpenOption.READ,
                        StandardOpenOption.WRITE,
                        StandardOpenOption.DELETE_ON_CLOSE);
                for (long first = 0; first < capacity; first += 1L << SEGMENT_BITS) {
                    segments.add(file.map(FileChannel.MapMode.READ_WRITE, segments.size() * segmentBytes, segmentBytes)
                            .order(ByteOrder.nativeOrder())
                            .asLongBuffer());
                }
            } catch (IOException e) {
                throw Spool.unwritable(e);
            }
        }

        /** Returns the key's slot, or the free one that it would get. */
        long find(Digest key) {
            long slot = key.high() >>> (Long.numberOfLeadingZeros(capacity) + 1);
            while (get(slot, 2) != 0 && (get(slot, 0) != key.high() || get(slot, 1) != key.low())) {
                slot = (slot + 1) & (capacity - 1);
            }
            return slot;
        }

        long get(long slot, int part) {
            return segment(slot).get(start(slot) + part);
        }

        /** Returns whether the key is new. */
        boolean put(Digest key, long value) {
            long slot = find(key);
            boolean added = get(slot, 2) == 0;
            segment(slot)
                    .put(start(slot), key.high())
                    .put(start(slot) + 1, key.low())
                    .put(start(slot) + 2, value);
            return added;
        }

        /** A mapped file would keep its space on disk until the next garbage collection, so it is emptied. */
        void close() {
            try (FileChannel closing = file) {
                if (closing != null && closing.isOpen()) {
                    closing.truncate(0);
                }
            } catch (IOException e) {
                throw Spool.unwritable(e);
            }
        }

        private LongBuffer segment(long slot) {
            return segments.get((int) (slot >>> SEGMENT_BITS));
        }

        private static int start(long slot) {
            return (int) (slot & ((1L << SEGMENT_BITS) - 1)) * LONGS_PER_SLOT;
        }
    }
}
