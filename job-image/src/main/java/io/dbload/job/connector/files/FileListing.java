package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.spi.LoadException;
import io.dbload.job.storage.StorageErrors;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.EtagSource;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.GlobPattern;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RemoteIterator;
import org.jspecify.annotations.Nullable;

/** Finds the files that a source's path matches. */
public final class FileListing {
    private static final Pattern GLOB = Pattern.compile("[*?\\[{]");

    private FileListing() {}

    /** Returns the files in the order of their names, and fails if there are none. */
    public static List<SourceFile> of(SourceLocation storage) {
        return list(storage, null);
    }

    /**
     * Returns the files of a source that has {@code waitFor}. While they or their marker are missing, it fails with a code that makes the run wait.
     *
     * @param marker the name of the file that says that the others are complete, or null if any file will do
     */
    static List<SourceFile> onceReady(SourceLocation storage, @Nullable String marker) {
        if (marker != null) {
            return list(storage, findMarker(storage, marker));
        }
        try {
            return of(storage);
        } catch (LoadException e) {
            throw e.code() == ErrorCode.SOURCE_NOT_FOUND
                    ? new LoadException(ErrorCode.FILES_NOT_READY, "No file is at " + storage.given() + " yet.", e)
                    : e;
        }
    }

    /** Returns the marker's name as the listing spells it. It is looked for first, because only a later listing is sure to be complete. */
    private static String findMarker(SourceLocation storage, String marker) {
        Path folder = storage.path();
        try {
            try {
                folder = storage.fileSystem().getFileStatus(folder).isFile() ? folder.getParent() : folder;
            } catch (FileNotFoundException e) {
                while (folder.getParent() != null
                        && GLOB.matcher(folder.toUri().getPath()).find()) {
                    folder = folder.getParent();
                }
                if (folder.equals(storage.path())) {
                    throw new LoadException(
                            ErrorCode.FILES_NOT_READY,
                            "Nothing is at %s yet, and so no marker %s.".formatted(storage.given(), marker),
                            e);
                }
            }
            Path file = new Path(folder, new Path(null, null, "./" + marker));
            if (!storage.fileSystem().exists(file)) {
                throw new LoadException(
                        ErrorCode.FILES_NOT_READY, "The marker " + storage.nameOf(file) + " is not there yet.");
            }
            return storage.nameOf(file);
        } catch (IOException e) {
            throw StorageErrors.ofReading(storage.given(), e);
        }
    }

    private static List<SourceFile> list(SourceLocation storage, @Nullable String leftOut) {
        Map<String, FileStatus> found;
        try {
            found = new TreeMap<>(PublishedFiles.among(storage, () -> listAll(storage)));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(storage.given(), e);
        }
        found.keySet().removeIf(name -> name.equals(leftOut));
        if (found.isEmpty()) {
            throw new LoadException(
                    ErrorCode.SOURCE_NOT_FOUND,
                    "No file is at " + storage.given()
                            + ". Empty files, and names that start with _ or a dot, do not count.");
        }
        List<SourceFile> files = new ArrayList<>();
        found.forEach((name, file) -> files.add(new SourceFile(
                files.size(),
                file.getPath().toUri(),
                name,
                file.getLen(),
                version(file),
                file.getModificationTime(),
                null)));
        return List.copyOf(files);
    }

    private static Map<String, FileStatus> listAll(SourceLocation storage) throws IOException {
        Map<String, FileStatus> found = new TreeMap<>();
        for (FileStatus match : matches(storage, storage.path())) {
            collect(storage, match, found);
        }
        return found;
    }

    /**
     * Expands a path. Hadoop's globStatus is not used, because it fails in any folder that contains a name with a
     * colon.
     */
    private static List<FileStatus> matches(SourceLocation storage, Path path) throws IOException {
        FileSystem files = storage.fileSystem();
        // The literal path is tried first, because a file's name may look like a glob.
        try {
            return List.of(files.getFileStatus(path));
        } catch (FileNotFoundException e) {
            return matchesOfGlob(storage, path);
        }
    }

    private static List<FileStatus> matchesOfGlob(SourceLocation storage, Path path) throws IOException {
        FileSystem files = storage.fileSystem();
        List<FileStatus> matches = new ArrayList<>();
        if (path.getParent() == null || !GLOB.matcher(path.toUri().getPath()).find()) {
            return matches;
        }
        GlobPattern name = new GlobPattern(path.getName());
        for (FileStatus parent : matches(storage, path.getParent())) {
            for (FileStatus child : parent.isDirectory() ? files.listStatus(parent.getPath()) : new FileStatus[0]) {
                refuseLakeTable(storage, child.getPath());
                String childName = child.getPath().getName();
                if (name.matches(childName)
                        && (FolderManifest.hidden(path.getName()) || !FolderManifest.hidden(childName))) {
                    matches.add(child);
                }
            }
        }
        return matches;
    }

    private static void collect(SourceLocation storage, FileStatus match, Map<String, FileStatus> found)
            throws IOException {
        if (match.isFile()) {
            if (match.getLen() > 0) {
                found.put(storage.nameOf(match.getPath()), match);
            }
            return;
        }

        RemoteIterator<FileStatus> children = storage.fileSystem().listStatusIterator(match.getPath());
        while (children.hasNext()) {
            FileStatus child = children.next();
            refuseLakeTable(storage, child.getPath());
            if (!FolderManifest.hidden(child.getPath().getName())) {
                collect(storage, child, found);
            }
        }
    }

    private static void refuseLakeTable(SourceLocation storage, Path child) {
        if (Set.of("_delta_log", ".hoodie").contains(child.getName())) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s has a %s, so it is a lake table. Reading its files would bring back rows that were deleted from it. A Delta table is read by a source of the kind delta."
                            .formatted(storage.nameOf(child.getParent()), child.getName()));
        }
    }

    private static String version(FileStatus file) {
        return file instanceof EtagSource object && object.getEtag() != null
                ? object.getEtag()
                : String.valueOf(file.getModificationTime());
    }
}
