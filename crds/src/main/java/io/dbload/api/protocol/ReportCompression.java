package io.dbload.api.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/** Compresses JSON that would not fit in a termination message. */
final class ReportCompression {
    private static final String PREFIX = "deflate:";

    private ReportCompression() {}

    static String compress(String json) {
        ByteArrayOutputStream compressed = new ByteArrayOutputStream();
        try (OutputStream out = new DeflaterOutputStream(compressed)) {
            out.write(json.getBytes(UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return PREFIX + Base64.getEncoder().encodeToString(compressed.toByteArray());
    }

    /** @throws IllegalArgumentException if the text is compressed and corrupt */
    static String decompress(String text) {
        if (!text.startsWith(PREFIX)) {
            return text;
        }
        try (InputStream in = new InflaterInputStream(
                new ByteArrayInputStream(Base64.getDecoder().decode(text.substring(PREFIX.length()))))) {
            return new String(in.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new IllegalArgumentException(e);
        }
    }
}
