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
    private boolean ended;
    private long line = 1;

    StrictReader(InputStream input, Charset charset) {
        this.input = input;
        this.decoder = charset.newDecoder();
    }

    @Override
    public int read(char[] buffer, int offset, int length) throws IOException {
        CharBuffer chars = CharBuffer.wrap(buffer, offset, length);
        CoderResult result = decoder.decode(bytes, chars, ended);
        while (result.isUnderflow() && chars.position() == offset && !ended) {
            bytes.compact();
            int count = input.read(bytes.array(), bytes.position(), bytes.remaining());
            ended = count < 0;
            bytes.position(bytes.position() + Math.max(0, count)).flip();
            result = decoder.decode(bytes, chars, ended);
        }
        for (int i = offset; i < chars.position(); i++) {
            line += buffer[i] == '\n' ? 1 : 0;
        }
        if (result.isError()) {
            throw new IOException(
                    "line %d is not %s: it has the byte 0x%02X. For CSV, set csv.encoding, such as windows-1252."
                            .formatted(line, decoder.charset().name(), bytes.get()));
        }
        return chars.position() > offset ? chars.position() - offset : -1;
    }

    @Override
    public void close() throws IOException {
        input.close();
    }
}
