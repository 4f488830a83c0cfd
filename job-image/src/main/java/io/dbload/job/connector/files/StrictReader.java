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

/** Decodes bytes, and fails with the line number at a byte that is not valid in the character set. */
final class StrictReader extends Reader {
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

    /**
     * Matches what Western text does not contain, such as three non-ASCII characters in a row, or a non-ASCII symbol
     * inside a word.
     */
    private static final Pattern NOT_WESTERN =
            Pattern.compile("\\P{ASCII}{3}|\\p{L}[¡-¬¯-³µ¶¸¹»-¿×÷]\\p{L}|[ÃÂ][\\u0080-¿]|\\uFFFD");

    private final InputStream input;
    private final ByteBuffer bytes = ByteBuffer.allocate(1 << 16).flip();
    /** The reader needs its own buffer, because a caller may ask for one char when the next character takes two. */
    private final CharBuffer chars = CharBuffer.allocate(1 << 16).flip();

    private CharsetDecoder decoder;
    private boolean charsetKnown;
    private boolean endOfInput;
    private long line;

    /**
     * @param charset the character set, or null to use UTF-8 unless the first non-ASCII character shows that the text
     *     is Windows-1252
     */
    StrictReader(InputStream input, @Nullable Charset charset, long linesBefore) {
        this.input = input;
        this.decoder = requireNonNullElse(charset, UTF_8).newDecoder();
        this.charsetKnown = charset != null;
        this.line = linesBefore + 1;
    }

    /** Returns the character set, or empty if none was given and all text so far has been ASCII. */
    Optional<Charset> charset() {
        return charsetKnown ? Optional.of(decoder.charset()) : Optional.empty();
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
        CoderResult result = decoder.decode(bytes, chars, endOfInput);
        while (result.isUnderflow() && chars.position() == 0 && !endOfInput) {
            bytes.compact();
            int count = input.read(bytes.array(), bytes.position(), bytes.remaining());
            endOfInput = count < 0;
            bytes.position(bytes.position() + Math.max(0, count)).flip();
            result = decoder.decode(bytes, chars, endOfInput);
        }
        char[] decoded = chars.array();
        int highest = 0;
        for (int i = 0; i < chars.position(); i++) {
            line += decoded[i] == '\n' ? 1 : 0;
            highest |= decoded[i];
        }
        charsetKnown |= highest > 127;
        chars.flip();
        if (result.isError() && !charsetKnown && looksWestern()) {
            decoder = WINDOWS_1252.newDecoder();
            charsetKnown = true;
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
        return !NOT_WESTERN
                .matcher(new String(bytes.array(), 0, bytes.limit(), WINDOWS_1252))
                .find();
    }
}
