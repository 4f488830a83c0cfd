package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decodes bytes, and fails, naming the line, at one that the character set does not have. */
final class StrictReader extends Reader {
    private static final Charset WESTERN = Charset.forName("windows-1252");

    /** What Western text does not have: three characters outside ASCII in a row, or a sign from that range within a word. */
    private static final Pattern FOREIGN =
            Pattern.compile("\\P{ASCII}{3}|\\p{L}[¡-¬¯-³µ¶¸¹»-¿×÷]\\p{L}|[ÃÂ][\\u0080-¿]|\\uFFFD");

    private final InputStream input;
    private final ByteBuffer bytes = ByteBuffer.allocate(1 << 16).flip();
    /** Of its own, since a caller may ask for one char where the next character takes two. */
    private final CharBuffer chars = CharBuffer.allocate(1 << 16).flip();

    private CharsetDecoder decoder;
    private boolean settled;
    private boolean ended;
    private long line;

    /** @param charset absent for UTF-8, or Windows-1252 if the first character outside ASCII shows it to be that */
    StrictReader(InputStream input, @Nullable Charset charset, long linesBefore) {
        this.input = input;
        this.decoder = requireNonNullElse(charset, UTF_8).newDecoder();
        this.settled = charset != null;
        this.line = linesBefore + 1;
    }

    /** Empty while all has been ASCII. */
    Optional<Charset> charset() {
        return settled ? Optional.of(decoder.charset()) : Optional.empty();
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

    @Override
    public void close() throws IOException {
        input.close();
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
        char[] decoded = chars.array();
        int highest = 0;
        for (int i = 0; i < chars.position(); i++) {
            line += decoded[i] == '\n' ? 1 : 0;
            highest |= decoded[i];
        }
        settled |= highest > 127;
        chars.flip();
        if (result.isError() && !settled && looksWestern()) {
            decoder = WESTERN.newDecoder();
            settled = true;
            if (!chars.hasRemaining()) {
                decodeMore();
            }
        } else if (result.isError()) {
            throw new IOException(
                    "line %d is not %s: it has the byte 0x%02X. For CSV, set csv.encoding, such as windows-1252 or GBK."
                            .formatted(line, decoder.charset().name(), bytes.get()));
        }
    }

    private boolean looksWestern() {
        return !FOREIGN.matcher(new String(bytes.array(), 0, bytes.limit(), WESTERN))
                .find();
    }
}
