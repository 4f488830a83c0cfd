package io.dbload.job.connector.jdbc.changes;

import io.dbload.job.spi.Spool;
import java.io.IOException;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;

/** Holds rows on disk, each under the offset at which it starts. All are written before any thread scans them. */
final class TupleSpool implements AutoCloseable {
    /** Each table has a spool, and there may be a thousand. */
    private static final int MEMORY_BYTES = 64 << 10;

    private static final int READ_BYTES = 256 << 10;
    private static final long PART_BYTES = 4 << 20;
    private static final int NULL = -1;

    private final Spool spool = new Spool(MEMORY_BYTES);
    private final int width;
    private final List<Long> partStarts = new ArrayList<>(List.of(0L));
    private long count;

    record Entry(long offset, Tuple tuple) {}

    /** The rows from one offset up to another. */
    record Range(long from, long to) implements Serializable {}

    TupleSpool(int width) {
        this.width = width;
    }

    long count() {
        return count;
    }

    long bytes() {
        return spool.size();
    }

    /** Returns the row's offset. */
    long append(Tuple tuple) {
        int length = Integer.BYTES * width;
        for (int i = 0; i < width; i++) {
            byte[] value = tuple.get(i);
            length += value == null ? 0 : value.length;
        }
        ByteBuffer out = ByteBuffer.allocate(Integer.BYTES + length).putInt(length);
        for (int i = 0; i < width; i++) {
            byte[] value = tuple.get(i);
            if (value == null) {
                out.putInt(NULL);
            } else {
                out.putInt(value.length).put(value);
            }
        }
        long offset = spool.size();
        if (offset - partStarts.get(partStarts.size() - 1) >= PART_BYTES) {
            partStarts.add(offset);
        }
        try {
            spool.write(out.array());
        } catch (IOException e) {
            throw Spool.unwritable(e);
        }
        count++;
        return offset;
    }

    Tuple get(long offset) {
        return decode(read(offset + Integer.BYTES, read(offset, Integer.BYTES).getInt()));
    }

    /** Divides the rows into at most so many ranges, and at least one. */
    List<Range> ranges(int most) {
        int parts = Math.min(most, partStarts.size());
        return IntStream.range(0, parts)
                .mapToObj(i -> new Range(
                        partStarts.get(i * partStarts.size() / parts),
                        i + 1 == parts ? bytes() : partStarts.get((i + 1) * partStarts.size() / parts)))
                .toList();
    }

    Iterator<Entry> scan(Range range) {
        return new Iterator<>() {
            private long offset = range.from();
            private ByteBuffer chunk = ByteBuffer.allocate(0);

            @Override
            public boolean hasNext() {
                return offset < range.to();
            }

            @Override
            public Entry next() {
                require(Integer.BYTES);
                int length = Integer.BYTES + chunk.getInt(chunk.position());
                require(length);
                chunk.getInt();
                Entry entry = new Entry(offset, decode(chunk));
                offset += length;
                return entry;
            }

            private void require(int bytes) {
                if (chunk.remaining() < bytes) {
                    chunk = read(offset, (int) Math.min(range.to() - offset, Math.max(bytes, READ_BYTES)));
                }
            }
        };
    }

    @Override
    public void close() {
        spool.discard();
    }

    private Tuple decode(ByteBuffer in) {
        Tuple tuple = new Tuple(width);
        for (int i = 0; i < width; i++) {
            int length = in.getInt();
            if (length != NULL) {
                byte[] value = new byte[length];
                in.get(value);
                tuple.set(i, value);
            }
        }
        return tuple;
    }

    private ByteBuffer read(long offset, int length) {
        try {
            return ByteBuffer.wrap(spool.read(offset, length));
        } catch (IOException e) {
            throw Spool.unwritable(e);
        }
    }
}
