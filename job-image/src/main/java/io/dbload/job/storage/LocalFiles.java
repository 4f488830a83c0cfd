package io.dbload.job.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import org.apache.commons.lang3.StringUtils;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RawLocalFileSystem;
import org.apache.hadoop.fs.permission.FsPermission;

/**
 * A local file system for Hadoop. The default one leaves checksum files, fails on stale ones and on names with a colon,
 * starts a process to set each file's permissions, and does not sync the files that a commit is about to refer to.
 */
public final class LocalFiles extends RawLocalFileSystem {
    public static final Map<String, String> OPTIONS =
            Map.of("fs.file.impl", LocalFiles.class.getName(), "fs.file.impl.disable.cache", "true");

    private static final int MAX_NAME_BYTES = 255;

    @Override
    public String getScheme() {
        return "file";
    }

    @Override
    public FileStatus getFileStatus(Path path) throws IOException {
        FileStatus status = super.getFileStatus(path);
        return new FileStatus(
                status.getLen(),
                status.isDirectory(),
                1,
                status.getBlockSize(),
                status.getModificationTime(),
                status.getPath());
    }

    /** Reports a name that is too long. Hadoop would only say that it failed, as it does for a missing permission. */
    @Override
    public boolean mkdirs(Path path) throws IOException {
        for (String name : path.toUri().getPath().split("/", -1)) {
            if (name.getBytes(UTF_8).length > MAX_NAME_BYTES) {
                throw new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        ("The folder %s cannot be made, since a name on a disk has at most %d bytes. Nothing was"
                                        + " written. Partition by a column with shorter values.")
                                .formatted(StringUtils.abbreviate(name, "…", 80), MAX_NAME_BYTES));
            }
        }
        return super.mkdirs(path);
    }

    @Override
    public void setPermission(Path path, FsPermission permission) {}

    @Override
    public boolean rename(Path from, Path to) throws IOException {
        return AtomicFileWriter.isIcebergCommit(to) ? AtomicFileWriter.move(this, from, to) : super.rename(from, to);
    }

    @Override
    protected OutputStream createOutputStreamWithMode(Path path, boolean append, FsPermission permission)
            throws IOException {
        return new FileOutputStream(pathToFile(path), append) {
            @Override
            public void close() throws IOException {
                try {
                    if (getFD().valid()) {
                        getFD().sync();
                    }
                } finally {
                    super.close();
                }
            }
        };
    }
}
