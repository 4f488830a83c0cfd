package io.dbload.job.connector.files.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.ForeignFormats;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.LoadException;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Optional;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/** An open text file, which is decompressed, stripped of its byte-order mark and decoded strictly. */
public final class TextFile implements Closeable {
    private static final int BUFFER_BYTES = 1 << 16;
    private static final int MEASURED_BYTES = 4 << 20;

    private final BoundedInputStream storedBytes;
    private final BoundedInputStream plainBytes;
    private final StrictReader decoder;
    private final BufferedReader reader;

    /** Whether the text can be reached only from its start. */
    private final boolean sequential;

    private TextFile(InputStream file, FileRange range, @Nullable String encoding, @Nullable Charset defaultCharset)
            throws IOException {
        storedBytes = BoundedInputStream.builder()
                .setInputStream(file)
                // A member is read to its very end, where its checksum is verified.
                .setMaxCount(range.file().member() == null ? range.length() : -1)
                .get();
        BufferedInputStream buffered = new BufferedInputStream(storedBytes, BUFFER_BYTES);
        InputStream unpacked = range.start() == 0 ? Compression.decompress(buffered) : buffered;
        sequential = unpacked != buffered || range.file().member() != null;
        plainBytes = BoundedInputStream.builder().setInputStream(unpacked).get();
        BOMInputStream bytes = BOMInputStream.builder()
                .setInputStream(plainBytes)
                .setByteOrderMarks(
                        ByteOrderMark.UTF_8,
                        ByteOrderMark.UTF_16LE,
                        ByteOrderMark.UTF_16BE,
                        ByteOrderMark.UTF_32LE,
                        ByteOrderMark.UTF_32BE)
                .get();
        // Only the start of a file has a byte-order mark. Anywhere else, those bytes are a character of the text.
        boolean atStart = range.start() == 0;
        BufferedInputStream text = new BufferedInputStream(atStart ? bytes : plainBytes);
        if (atStart) {
            text.mark(512);
            ForeignFormats.refuseUnlessText(
                    new String(text.readNBytes(512), StandardCharsets.ISO_8859_1),
                    range.file().name());
            text.reset();
        }
        Optional<String> known = Optional.ofNullable(
                atStart && bytes.hasBOM()
                        ? bytes.getBOMCharsetName()
                        : encoding != null || !atStart ? encoding : detectUtf16(text));
        decoder = new StrictReader(text, known.map(TextFile::charset).orElse(defaultCharset), range.linesBefore());
        reader = new BufferedReader(decoder, BUFFER_BYTES);
    }

    /** @param encoding the character set, or null to detect it */
    public static TextFile open(SourceLocation storage, FileRange range, @Nullable String encoding) throws IOException {
        return open(storage, range, encoding, null);
    }

    /** Opens a file whose format allows only Unicode, so that no code page is guessed. */
    public static TextFile openUnicode(SourceLocation storage, FileRange range) throws IOException {
        return open(storage, range, null, UTF_8);
    }

    private static TextFile open(
            SourceLocation storage, FileRange range, @Nullable String encoding, @Nullable Charset defaultCharset)
            throws IOException {
        InputStream bytes = storage.stream(range.file());
        try {
            if (range.start() > 0) {
                ((FSDataInputStream) bytes).seek(range.start());
            }
            return new TextFile(bytes, range, encoding, defaultCharset);
        } catch (IOException | RuntimeException e) {
            bytes.close();
            throw e;
        }
    }

    public BufferedReader reader() {
        return reader;
    }

    /** Returns the name of the character set, or empty if it is not yet known. */
    public Optional<String> knownEncoding() {
        return decoder.charset().map(Charset::name);
    }

    /** Returns whether a reader can start at any line, and can find quotes and line breaks by their bytes. */
    public boolean isSplittable() {
        return !sequential && knownEncoding().orElse("UTF-8").matches("UTF-8|US-ASCII|windows-125\\d|ISO-8859-\\d+");
    }

    /** Returns the next characters without consuming them. */
    public String peek(int maxChars) throws IOException {
        reader.mark(maxChars + 1);
        char[] start = new char[maxChars];
        int length = IOUtils.read(reader, start);
        reader.reset();
        return new String(start, 0, length);
    }

    /** Counts the rows of a small file, and estimates those of a large file from its start. */
    public FormatReader.Size measure(SourceFile file, IOSupplier<Boolean> skipRow) throws IOException {
        long rows = 0;
        while (skipRow.get()) {
            rows++;
            if (plainBytes.getCount() >= MEASURED_BYTES && storedBytes.getCount() < file.length()) {
                double scale = (double) file.length() / storedBytes.getCount();
                return new FormatReader.Size(Math.round(rows * scale), Math.round(plainBytes.getCount() * scale), "");
            }
        }
        return new FormatReader.Size(rows, plainBytes.getCount(), "");
    }

    @Override
    public void close() throws IOException {
        reader.close();
    }

    /** Detects UTF-16 without a byte-order mark, in which every other byte is zero. Returns null for other text. */
    private static @Nullable String detectUtf16(BufferedInputStream bytes) throws IOException {
        bytes.mark(4);
        String start = HexFormat.of().formatHex(bytes.readNBytes(4));
        bytes.reset();
        return start.matches("((?!00)..00){2}") ? "UTF-16LE" : start.matches("(00(?!00)..){2}") ? "UTF-16BE" : null;
    }

    private static Charset charset(String name) {
        try {
            return Charset.forName(name);
        } catch (IllegalArgumentException e) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, "csv.encoding: there is no character set \"" + name + "\".", e);
        }
    }
}
