package io.dbload.job.spi;

import com.fasterxml.jackson.annotation.JsonValue;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.util.Causes;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * A list of 64-bit numbers that need not fit in the heap. In a ledger's JSON it is either a Base64 string, or an object
 * with the name, size and checksum of the list in a {@link StateStore}.
 */
@JsonDeserialize(using = LongList.Deserializer.class)
public final class LongList {
    public static final LongList EMPTY = new LongList(0, 0, null, InputStream::nullInputStream);

    /** The maximum size of an inline list. A longer one goes to the state store. */
    static final long MAX_INLINE_SIZE = 32_768;

    private final long size;
    private final long checksum;
    private final @Nullable String name;
    private final Content content;

    private interface Content {
        InputStream open() throws IOException;
    }

    private record Reference(String name, long size, long checksum) {}

    private LongList(long size, long checksum, @Nullable String name, Content content) {
        this.checksum = checksum;
        this.size = size;
        this.name = name;
        this.content = content;
    }

    public long size() {
        return size;
    }

    public Reader read() {
        try {
            return new Reader(content.open(), size);
        } catch (IOException e) {
            throw unreadable(e);
        }
    }

    /**
     * Lists with the same size and checksum count as equal, so that targets with the same progress can share a read.
     */
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof LongList list && size == list.size && checksum == list.checksum;
    }

    @Override
    public int hashCode() {
        return Long.hashCode(checksum);
    }

    /** Returns this list attached to a store, so that it can be read even if the ledger has only its name. */
    LongList readFrom(StateStore store) {
        String stored = name;
        return stored == null ? this : new LongList(size, checksum, stored, () -> store.open(stored));
    }

    /**
     * Returns this list in the form to record in a ledger. A list that is already stored is copied, so that each run
     * owns its lists.
     */
    LongList writeTo(StateStore.Writer writer) throws IOException {
        if (size <= MAX_INLINE_SIZE) {
            return inline();
        }
        try (InputStream in = content.open()) {
            return new LongList(size, checksum, writer.write(in), content);
        }
    }

    LongList inline() {
        return new LongList(size, checksum, null, content);
    }

    @JsonValue
    Object json() throws IOException {
        if (name != null) {
            return new Reference(name, size, checksum);
        }
        try (InputStream in = content.open()) {
            return in.readAllBytes();
        }
    }

    private static LongList of(Spool bytes) {
        return new LongList(bytes.size() / Long.BYTES, bytes.checksum(), null, bytes::open);
    }

    private static LoadException unreadable(IOException cause) {
        return new LoadException(
                ErrorCode.STAGING_LOST,
                "The ledger's list of the rows or files that are loaded cannot be read: " + Causes.describe(cause)
                        + ". If it was removed, restore it, or set incremental.rewind to start over.",
                cause);
    }

    /** Reads the numbers in order. It fails if the stored list is shorter than the ledger says. */
    public static final class Reader implements AutoCloseable {
        private final DataInputStream in;
        private long remaining;

        private Reader(InputStream in, long size) {
            this.in = new DataInputStream(new BufferedInputStream(in, 1 << 16));
            this.remaining = size;
        }

        public boolean hasNext() {
            return remaining > 0;
        }

        public long next() {
            try {
                remaining--;
                return in.readLong();
            } catch (IOException e) {
                throw unreadable(e);
            }
        }

        @Override
        public void close() {
            IOUtils.closeQuietly(in);
        }
    }

    public static final class Builder {
        private final Spool spool = new Spool();
        private final ByteBuffer pending = ByteBuffer.allocate(1 << 13);

        public void add(long... values) {
            for (long value : values) {
                if (!pending.hasRemaining()) {
                    flush();
                }
                pending.putLong(value);
            }
        }

        public LongList build() {
            flush();
            return of(spool);
        }

        private void flush() {
            try {
                spool.write(pending.array(), 0, pending.position());
                pending.clear();
            } catch (IOException e) {
                throw Spool.unwritable(e);
            }
        }
    }

    /** Decodes Base64 as a stream, because a format 1 ledger may have a hundred megabytes of it in one string. */
    static final class Deserializer extends JsonDeserializer<LongList> {
        @Override
        public LongList deserialize(JsonParser parser, DeserializationContext context) throws IOException {
            if (parser.isExpectedStartObjectToken()) {
                Reference reference = context.readValue(parser, Reference.class);
                return new LongList(reference.size(), reference.checksum(), reference.name(), () -> {
                    throw new IllegalStateException("No store is attached to the list " + reference.name());
                });
            }
            Spool spool = new Spool();
            parser.readBinaryValue(spool);
            return of(spool);
        }
    }
}
