package io.dbload.job.connector.files.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.connector.files.text.Compression;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.jspecify.annotations.Nullable;

/** A tar archive, which may be compressed. */
final class TarEntries implements ArchiveEntries {

    private static final int BLOCK = 512;

    private final BoundedInputStream plain;
    private final TarArchiveInputStream tar;
    private long entryEnd;

    TarEntries(InputStream bytes) throws IOException {
        plain = BoundedInputStream.builder()
                .setInputStream(
                        new BufferedInputStream(Compression.decompress(new BufferedInputStream(bytes, 1 << 16))))
                .get();
        tar = new TarArchiveInputStream(plain, UTF_8.name());
    }

    @Override
    public @Nullable Entry next() throws IOException {
        TarArchiveEntry entry = tar.getNextEntry();
        if (entry == null) {
            // The library takes an archive that is cut inside or before a header for a whole one.
            // Reading to the end also verifies the checksum of its compression.
            IOUtils.skip(plain, 1 << 24);
            if (plain.getCount() < entryEnd + BLOCK) {
                throw new IOException("the archive has no end marker, so it is cut short.");
            }
            return null;
        }
        if (!entry.isCheckSumOK()) {
            throw new IOException("it is not a tar archive, or is damaged.");
        }
        entryEnd = plain.getCount() + (entry.getSize() + BLOCK - 1) / BLOCK * BLOCK;
        boolean link = entry.isLink() || entry.isSymbolicLink();
        return new Entry(entry.getName(), entry.getRealSize(), entry.isDirectory(), link ? "is a link" : null);
    }

    @Override
    public InputStream content() {
        return CloseShieldInputStream.wrap(tar);
    }

    @Override
    public void close() throws IOException {
        tar.close();
    }
}
