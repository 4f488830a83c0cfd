package io.dbload.job.storage;

import static java.util.Objects.requireNonNull;

import io.dbload.job.util.Causes;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import org.apache.commons.io.IOUtils;
import org.apache.hadoop.fs.EtagSource;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FSDataOutputStreamBuilder;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Options.CreateFileOptionKeys;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.s3a.RemoteFileChangedException;
import software.amazon.awssdk.awscore.exception.AwsServiceException;

/** Publishes a file whole, and only if its place is still as it was seen: by a conditional PUT, or by a rename under a lock. */
public final class AtomicFileWriter {
    private static final String LOCK = ".dbload.lock";

    private AtomicFileWriter() {}

    public interface Content {
        void writeTo(OutputStream out) throws IOException;

        /** {@code Files.copy} would make two system calls for every 8 KiB. */
        static Content of(java.nio.file.Path file) {
            return out -> {
                try (InputStream in = Files.newInputStream(file)) {
                    IOUtils.copy(in, out, 1 << 18);
                }
            };
        }
    }

    /** Changes whenever the file does. */
    public static String version(FileStatus file) throws IOException {
        if (file instanceof EtagSource object) {
            return object.getEtag();
        }
        var attributes = Files.readAttributes(onDisk(file.getPath()), BasicFileAttributes.class);
        return attributes.fileKey() + " " + attributes.lastModifiedTime() + " " + attributes.size();
    }

    /**
     * @param seen the version to replace; empty if there must be no file
     * @throws FileAlreadyExistsException if another write came first. That may be this very one, whose reply was lost
     */
    public static void put(FileSystem files, Path path, Optional<String> seen, Content content) throws IOException {
        if (files.getScheme().equals("file")) {
            putOnDisk(files, path, seen, content);
            return;
        }
        // For servers that take the condition and ignore it.
        expect(files, path, seen);
        FSDataOutputStreamBuilder<?, ?> builder = files.createFile(path).overwrite(true);
        if (seen.isPresent()) {
            builder.must(CreateFileOptionKeys.FS_OPTION_CREATE_CONDITIONAL_OVERWRITE_ETAG, seen.get());
        } else {
            builder.must(CreateFileOptionKeys.FS_OPTION_CREATE_CONDITIONAL_OVERWRITE, true);
        }
        FSDataOutputStream out = builder.build();
        try {
            content.writeTo(out);
            out.close();
        } catch (IOException | RuntimeException | Error e) {
            out.abort(); // closing would publish a part
            if (e instanceof RemoteFileChangedException
                    || Causes.find(e, AwsServiceException.class)
                            .filter(refusal -> refusal.statusCode() == 409)
                            .isPresent()) {
                throw new FileAlreadyExistsException(path.toString());
            }
            throw e;
        }
    }

    /** Iceberg's Hadoop catalog commits by a rename, which it trusts never to replace a file. */
    static boolean isIcebergCommit(Path to) {
        return to.getName().endsWith(".metadata.json");
    }

    static boolean move(FileSystem files, Path from, Path to) throws IOException {
        try (InputStream in = files.open(from)) {
            put(files, to, Optional.empty(), in::transferTo);
        } catch (FileAlreadyExistsException e) {
            return false;
        }
        files.delete(from, false);
        return true;
    }

    /** Synchronized, since a file lock keeps out only other processes. */
    private static synchronized void putOnDisk(FileSystem files, Path path, Optional<String> seen, Content content)
            throws IOException {
        java.nio.file.Path file = onDisk(path);
        Path aside = new Path(path.getParent(), ".dbload.tmp");
        files.mkdirs(path.getParent());
        try (FileChannel lock =
                FileChannel.open(file.resolveSibling(LOCK), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            lock.lock();
            try {
                // A killed writer may have left it as a link to the published file.
                Files.deleteIfExists(onDisk(aside));
                try (OutputStream out = files.create(aside)) {
                    content.writeTo(out);
                }
                expect(files, path, seen);
                if (seen.isPresent()) {
                    Files.setPosixFilePermissions(onDisk(aside), Files.getPosixFilePermissions(file));
                    Files.move(onDisk(aside), file.toRealPath(), StandardCopyOption.ATOMIC_MOVE);
                } else {
                    create(file, onDisk(aside));
                }
            } finally {
                Files.deleteIfExists(onDisk(aside));
            }
        }
        try (FileChannel folder = FileChannel.open(requireNonNull(file.getParent()))) {
            folder.force(true);
        }
    }

    /** By a link where the file system has them: a move would replace a file that appears after its check. */
    private static void create(java.nio.file.Path file, java.nio.file.Path content) throws IOException {
        try {
            Files.createLink(file, content);
        } catch (java.nio.file.FileAlreadyExistsException e) {
            throw new FileAlreadyExistsException(file.toString());
        } catch (UnsupportedOperationException | FileSystemException e) {
            Files.move(content, file);
        }
    }

    private static void expect(FileSystem files, Path path, Optional<String> seen) throws IOException {
        Optional<String> now;
        try {
            now = Optional.of(version(files.getFileStatus(path)));
        } catch (FileNotFoundException e) {
            now = Optional.empty();
        }
        if (!now.equals(seen)) {
            throw new FileAlreadyExistsException(path.toString());
        }
    }

    private static java.nio.file.Path onDisk(Path path) {
        return java.nio.file.Path.of(path.toUri().getPath());
    }
}
