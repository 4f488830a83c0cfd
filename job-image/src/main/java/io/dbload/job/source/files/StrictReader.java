package io.dbload.job.source.files;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/** Decodes bytes, and fails, naming the line, at one that the character set does not have. */
final class StrictReader extends Reader {
    private final InputStream input;
    private final CharsetDecoder decoder;
    private final ByteBuffer bytes = ByteBuffer.allocate(1 << 16).flip();
    /** Of its own, since a caller may ask for one char where the next character takes two. */
    private final CharBuffer chars = CharBuffer.allocate(1 << 16).flip();

    private boolean ended;
    private long line = 1;

    StrictReader(InputStream input, Charset charset) {
        this.input = input;
        this.decoder = charset.newDecoder();
    }

    @Override
    public int read(char[] buffer, int offset, int length) throws IOException {
        if (!chars.hasRemaining()) {
            decodeMore();
        }
        if (!chars.hasRemaining()) {
            return -1;
        }
        int count = Math.min(length, chars.remaining());
        chars.get(buffer, offset, count);
        return count;
    }

    private void decodeMore() throws IOException {
        chars.clear();
        CoderResult result = decoder.decode(bytes, chars, ended);
        while (result.isUnderflow() && chars.position() == 0 && !ended) {
            bytes.compact();
            int count = input.read(bytes.array(), bytes.position(), bytes.remaining());
            ended = count < 0;
            bytes.position(bytes.position() + Math.max(0, count)).flip();
            result = decoder.decode(bytes, chars, ended);
        }
        char[] decoded = chars.flip().array();
        for (int i = 0; i < chars.limit(); i++) {
            line += decoded[i] == '\n' ? 1 : 0;
        }
        if (result.isError()) {
            throw new IOException(
                    "line %d is not %s: it has the byte 0x%02X. For CSV, set csv.encoding, such as windows-1252."
                            .formatted(line, decoder.charset().name(), bytes.get()));
        }
    }

    @Override
    public void close() throws IOException {
        input.close();
    }
}
