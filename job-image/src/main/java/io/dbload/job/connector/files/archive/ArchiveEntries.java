package io.dbload.job.connector.files.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.apache.hadoop.fs.FSDataInputStream;
import org.jspecify.annotations.Nullable;

/** The entries of an open archive, in their stored order. */
interface ArchiveEntries extends Closeable {

    /** @param obstacle why the entry cannot be read, or null */
    record Entry(
            String name,
            long size,
            boolean isDirectory,
            @Nullable String obstacle) {}

    static ArchiveEntries open(SourceLocation storage, SourceFile archive) throws IOException {
        FSDataInputStream bytes = storage.open(archive);
        try {
            boolean zip = Arrays.equals(bytes.readNBytes(2), "PK".getBytes(UTF_8)) && bytes.read() < 8;
            bytes.seek(0);
            return zip ? new ZipEntries(bytes, archive.length()) : new TarEntries(bytes);
        } catch (IOException | RuntimeException e) {
            bytes.close();
            throw e;
        }
    }

    /** Returns null at the end. */
    @Nullable
    Entry next() throws IOException;

    /** Returns the content of the current entry. It is valid until the next call of {@link #next}. */
    InputStream content() throws IOException;
}
