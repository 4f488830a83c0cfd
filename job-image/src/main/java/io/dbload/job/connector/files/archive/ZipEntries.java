package io.dbload.job.connector.files.archive;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.SeekableByteChannel;
import java.util.Iterator;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/** A ZIP archive, read by its central directory. */
final class ZipEntries implements ArchiveEntries {

    private final ZipFile zip;
    private final Iterator<ZipArchiveEntry> entries;
    private @Nullable ZipArchiveEntry current;

    ZipEntries(FSDataInputStream bytes, long length) throws IOException {
        zip = ZipFile.builder()
                .setSeekableByteChannel(new Channel(bytes, length))
                .setIgnoreLocalFileHeader(true)
                .get();
        entries = zip.getEntries().asIterator();
    }

    @Override
    public @Nullable Entry next() {
        if (!entries.hasNext()) {
            return null;
        }
        ZipArchiveEntry entry = entries.next();
        current = entry;
        String obstacle = entry.getGeneralPurposeBit().usesEncryption()
                ? "is encrypted"
                : entry.isUnixSymlink()
                        ? "is a link"
                        : zip.canReadEntryData(entry) ? null : "has an unknown compression";
        return new Entry(entry.getName(), entry.getSize(), entry.isDirectory(), obstacle);
    }

    @Override
    public InputStream content() throws IOException {
        ZipArchiveEntry entry = requireNonNull(current);
        return new CheckedEntryStream(zip.getInputStream(entry), entry);
    }

    @Override
    public void close() throws IOException {
        zip.close();
    }

    /** Adapts a stream of Hadoop to the interface of the ZIP reader. */
    private static final class Channel implements SeekableByteChannel {

        private final FSDataInputStream bytes;
        private final long length;
        private long position;
        private boolean open = true;

        Channel(FSDataInputStream bytes, long length) {
            this.bytes = bytes;
            this.length = length;
        }

        @Override
        public int read(ByteBuffer target) throws IOException {
            if (position >= length) {
                return -1;
            }
            if (bytes.getPos() != position) {
                bytes.seek(position);
            }
            byte[] read = bytes.readNBytes(Math.min(target.remaining(), 1 << 16));
            target.put(read);
            position += read.length;
            return read.length == 0 && target.hasRemaining() ? -1 : read.length;
        }

        @Override
        public long position() {
            return position;
        }

        @Override
        public SeekableByteChannel position(long newPosition) {
            position = newPosition;
            return this;
        }

        @Override
        public long size() {
            return length;
        }

        @Override
        public int write(ByteBuffer source) {
            throw new NonWritableChannelException();
        }

        @Override
        public SeekableByteChannel truncate(long size) {
            throw new NonWritableChannelException();
        }

        @Override
        public boolean isOpen() {
            return open;
        }

        @Override
        public void close() throws IOException {
            open = false;
            bytes.close();
        }
    }
}
