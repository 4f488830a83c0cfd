package io.dbload.job.spi;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.util.Causes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * Holds bytes that are written once and then read any number of times. Beyond a limit they spill to a temporary
 * file, which is unlinked and so disappears with this object or with the process.
 */
public final class Spool extends OutputStream {
    private final int bufferBytes;
    private final Buffer buffer = new Buffer();
    private @Nullable FileChannel file;
    private final CRC32 crc = new CRC32();
    private final CRC32C crcC = new CRC32C();
    private long size;

    private static final class Buffer extends ByteArrayOutputStream {
        byte[] slice(int offset, int length) {
            return Arrays.copyOfRange(buf, offset, offset + length);
        }
    }

    public Spool() {
        this(1 << 20);
    }

    /** @param bufferBytes how much to hold in memory */
    public Spool(int bufferBytes) {
        this.bufferBytes = bufferBytes;
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        crc.update(bytes, offset, length);
        crcC.update(bytes, offset, length);
        size += length;
        for (int done = 0; done < length; ) {
            int chunkLength = Math.min(length - done, bufferBytes - buffer.size());
            buffer.write(bytes, offset + done, chunkLength);
            done += chunkLength;
            if (buffer.size() == bufferBytes) {
                spill();
            }
        }
    }

    /** Returns bytes that were written earlier. Once writing has ended, any number of threads may call it. */
    public synchronized byte[] read(long offset, int length) throws IOException {
        long spilled = size - buffer.size();
        if (file == null || offset >= spilled) {
            return buffer.slice((int) (offset - spilled), length);
        }
        if (offset + length > spilled) {
            spill();
        }
        ByteBuffer bytes = ByteBuffer.allocate(length);
        while (bytes.hasRemaining()) {
            if (file.read(bytes, offset + bytes.position()) < 0) {
                throw new EOFException("a temporary file is shorter than what was written to it");
            }
        }
        return bytes.array();
    }

    /** Frees the disk space now. Nothing can be read afterwards. */
    public void discard() {
        IOUtils.closeQuietly(file);
    }

    public long size() {
        return size;
    }

    /** Returns two 32-bit checksums with different polynomials, combined into one number. */
    long checksum() {
        return crc.getValue() << Integer.SIZE | crcC.getValue();
    }

    public InputStream open() throws IOException {
        if (file == null) {
            return new ByteArrayInputStream(buffer.toByteArray());
        }
        spill();
        return new InputStream() {
            private long position;

            @Override
            public int available() {
                return (int) Math.min(Integer.MAX_VALUE, size - position);
            }

            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] bytes, int offset, int length) throws IOException {
                int count = requireNonNull(file).read(ByteBuffer.wrap(bytes, offset, length), position);
                position += Math.max(0, count);
                return count;
            }
        };
    }

    /** Returns the error to report for an I/O failure of a spool. */
    public static LoadException unwritable(IOException cause) {
        return new LoadException(
                ErrorCode.TARGET_BUSY, "The temporary folder cannot be written: " + Causes.describe(cause), cause);
    }

    private void spill() throws IOException {
        if (file == null) {
            file = FileChannel.open(
                    Files.createTempFile("dbload-state", null),
                    StandardOpenOption.READ,
                    StandardOpenOption.WRITE,
                    StandardOpenOption.DELETE_ON_CLOSE);
        }
        buffer.writeTo(Channels.newOutputStream(file));
        buffer.reset();
    }
}
