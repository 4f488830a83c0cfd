package io.dbload.job.connector.files.text;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.commons.compress.compressors.CompressorStreamFactory;

/** Recognizes a compressed stream by its first bytes. */
public final class Compression {

    private static final Map<Pattern, String> SIGNATURES = Map.of(
            Pattern.compile("1f8b"), CompressorStreamFactory.GZIP,
            Pattern.compile("28b52ffd"), CompressorStreamFactory.ZSTANDARD,
            Pattern.compile("fd377a585a00"), CompressorStreamFactory.XZ,
            Pattern.compile("425a683.314159265359"), CompressorStreamFactory.BZIP2,
            Pattern.compile("04224d18"), CompressorStreamFactory.LZ4_FRAMED,
            Pattern.compile("ff060000734e61507059"), CompressorStreamFactory.SNAPPY_FRAMED);

    /** A stream may ask for a dictionary of any size. */
    private static final int MEMORY_LIMIT_KIB = 256 << 10;

    private Compression() {}

    /** Returns the same stream if it is not compressed. */
    public static InputStream decompress(BufferedInputStream bytes) throws IOException {
        bytes.mark(10);
        String start = HexFormat.of().formatHex(bytes.readNBytes(10));
        bytes.reset();
        for (Map.Entry<Pattern, String> signature : SIGNATURES.entrySet()) {
            if (signature.getKey().matcher(start).lookingAt()) {
                return new CompressorStreamFactory(true, MEMORY_LIMIT_KIB)
                        .createCompressorInputStream(signature.getValue(), bytes);
            }
        }
        return bytes;
    }
}
