package io.dbload.job.connector.files.archive;

import java.io.IOException;
import java.io.InputStream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import org.apache.commons.io.input.ProxyInputStream;

/** The content of a ZIP entry. It fails if that is longer than the entry says, or does not have its checksum. */
public final class CheckedEntryStream extends ProxyInputStream {

    private final CheckedInputStream checked;
    private final ZipEntry entry;
    private long count;

    public CheckedEntryStream(InputStream content, ZipEntry entry) {
        super(new CheckedInputStream(content, new CRC32()));
        this.checked = (CheckedInputStream) in;
        this.entry = entry;
    }

    @Override
    protected void afterRead(int bytes) throws IOException {
        count += Math.max(0, bytes);
        if (count > entry.getSize() || (bytes < 0 && checked.getChecksum().getValue() != entry.getCrc())) {
            throw new IOException(
                    entry.getName() + " does not match its recorded size or checksum, so the file is damaged.");
        }
    }
}
