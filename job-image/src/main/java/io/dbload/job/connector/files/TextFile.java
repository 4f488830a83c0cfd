package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/** An open text file: uncompressed, without its byte-order mark, and decoded strictly. */
final class TextFile implements Closeable {
    private static final int BUFFER = 1 << 16;
    private static final Map<String, String> COMPRESSIONS = Map.of(
            "1f8b", CompressorStreamFactory.GZIP,
            "28b52ffd", CompressorStreamFactory.ZSTANDARD,
            "fd377a585a00", CompressorStreamFactory.XZ,
            "425a683.314159265359", CompressorStreamFactory.BZIP2);

    private final BoundedInputStream stored;
    private final BoundedInputStream plain;
    private final StrictReader decoder;
    private final BufferedReader reader;
    private final boolean compressed;

    private TextFile(InputStream file, FileRange piece, @Nullable String encoding, @Nullable Charset otherwise)
            throws IOException {
        stored = BoundedInputStream.builder()
                .setInputStream(file)
                .setMaxCount(piece.length())
                .get();
        BufferedInputStream buffered = new BufferedInputStream(stored, BUFFER);
        InputStream unpacked = piece.start() == 0 ? uncompressed(buffered) : buffered;
        compressed = unpacked != buffered;
        plain = BoundedInputStream.builder().setInputStream(unpacked).get();
        BOMInputStream bytes = BOMInputStream.builder()
                .setInputStream(plain)
                .setByteOrderMarks(
                        ByteOrderMark.UTF_8,
                        ByteOrderMark.UTF_16LE,
                        ByteOrderMark.UTF_16BE,
                        ByteOrderMark.UTF_32LE,
                        ByteOrderMark.UTF_32BE)
                .get();
        BufferedInputStream text = new BufferedInputStream(bytes);
        Optional<String> known = Optional.ofNullable(
                bytes.hasBOM() ? bytes.getBOMCharsetName() : encoding != null ? encoding : utf16(text));
        decoder = new StrictReader(text, known.map(TextFile::charset).orElse(otherwise), piece.linesBefore());
        reader = new BufferedReader(decoder, BUFFER);
    }

    /** @param encoding absent to detect it */
    static TextFile open(SourceLocation storage, FileRange piece, @Nullable String encoding) throws IOException {
        return open(storage, piece, encoding, null);
    }

    /** For a format that knows no code page, where none may be guessed. */
    static TextFile openUnicode(SourceLocation storage, FileRange piece) throws IOException {
        return open(storage, piece, null, UTF_8);
    }

    private static TextFile open(
            SourceLocation storage, FileRange piece, @Nullable String encoding, @Nullable Charset otherwise)
            throws IOException {
        FSDataInputStream bytes = storage.fileSystem().open(piece.file().path());
        try {
            bytes.seek(piece.start());
            return new TextFile(bytes, piece, encoding, otherwise);
        } catch (IOException | RuntimeException e) {
            bytes.close();
            throw e;
        }
    }

    BufferedReader reader() {
        return reader;
    }

    /** Empty while nothing has shown it. */
    Optional<String> settledEncoding() {
        return decoder.charset().map(Charset::name);
    }

    /** Whether a reader can start at any line, and find quotes and line breaks by their bytes. */
    boolean canBeCut() {
        return !compressed && settledEncoding().orElse("UTF-8").matches("UTF-8|US-ASCII|windows-125\\d|ISO-8859-\\d+");
    }

    /** The next characters, which stay unread. */
    String peek(int most) throws IOException {
        reader.mark(most + 1);
        char[] start = new char[most];
        int length = IOUtils.read(reader, start);
        reader.reset();
        return new String(start, 0, length);
    }

    /** Counts the rows of a small file, and reckons those of a large one from its start. */
    FormatReader.Size measure(SourceFile file, Supplier<@Nullable Object> nextRow) {
        long rows = 0;
        while (nextRow.get() != null) {
            rows++;
            if (plain.getCount() >= 16 << 20 && stored.getCount() < file.length()) {
                double scale = (double) file.length() / stored.getCount();
                return new FormatReader.Size(Math.round(rows * scale), Math.round(plain.getCount() * scale), "");
            }
        }
        return new FormatReader.Size(rows, plain.getCount(), "");
    }

    @Override
    public void close() throws IOException {
        reader.close();
    }

    private static InputStream uncompressed(BufferedInputStream bytes) throws IOException {
        bytes.mark(10);
        String start = HexFormat.of().formatHex(bytes.readNBytes(10));
        bytes.reset();
        if (start.startsWith("504b0304")) {
            throw new IOException("it is a ZIP archive or a workbook. Unpack it, or save it as CSV.");
        }
        for (Map.Entry<String, String> compression : COMPRESSIONS.entrySet()) {
            if (start.matches(compression.getKey() + ".*")) {
                return new CompressorStreamFactory(true).createCompressorInputStream(compression.getValue(), bytes);
            }
        }
        return bytes;
    }

    /** Without a byte-order mark, UTF-16 shows by every other byte being zero. */
    private static @Nullable String utf16(BufferedInputStream bytes) throws IOException {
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
