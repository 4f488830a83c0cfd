package io.dbload.job.connector.files.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decodes bytes, and fails with the line number at a byte that is not valid in the character set. */
final class StrictReader extends Reader {
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");

    /**
     * Matches what Western text does not contain, such as three non-ASCII characters in a row, or a non-ASCII symbol
     * inside a word.
     */
    private static final Pattern NOT_WESTERN =
            Pattern.compile("\\P{ASCII}{3}|\\p{L}[¡-¬¯-³µ¶¸¹»-¿×÷]\\p{L}|[ÃÂ][\\u0080-¿]|\\uFFFD"
                    // These are letters in the code pages of DOS and of the old Mac OS.
                    + "|\\p{L}[‚„ƒ†‡ˆ‰‹˜]|\\p{L}[“”•›]\\p{Ll}|\\p{Ll}[ŠŽŒŸ]");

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
        int lineEnds = 0;
        for (int i = 0, count = chars.position(); i < count; i++) {
            lineEnds += ((decoded[i] ^ '\n') - 1) >>> 31; // Without a branch, the JIT can vectorize the loop.
            highest |= decoded[i];
        }
        line += lineEnds;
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
                    "line %d is not %s: it has the byte 0x%02X. For CSV, set csv.encoding under files: %s."
                            .formatted(line, decoder.charset().name(), bytes.get(bytes.position()), readings()));
        }
    }

    /** Shows the text around the byte that is not valid in some common character sets. */
    private String readings() {
        int from = bytes.position();
        int to = from;
        while (from > Math.max(0, bytes.position() - 8) && (bytes.get(from - 1) & 0xff) >= ' ') {
            from--;
        }
        while (to < Math.min(bytes.limit(), bytes.position() + 12) && (bytes.get(to) & 0xff) >= ' ') {
            to++;
        }
        byte[] around = Arrays.copyOfRange(bytes.array(), from, to);
        return Stream.of("windows-1252", "windows-1250", "windows-1251", "IBM850", "x-MacRoman", "GBK", "Shift_JIS")
                .filter(Charset::isSupported)
                .map(name -> "`csv: {encoding: %s}` for %s"
                        .formatted(name, Json.write(new String(around, Charset.forName(name)))))
                .collect(joining(", or "));
    }

    private boolean looksWestern() {
        return !NOT_WESTERN
                .matcher(new String(bytes.array(), 0, bytes.limit(), WINDOWS_1252))
                .find();
    }
}
