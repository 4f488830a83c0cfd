package io.dbload.job.connector.files;

import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.base.ParquetLayout;
import io.dbload.job.storage.StorageErrors;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.slf4j.LoggerFactory;

/**
 * Filters a listing by the manifests of Parquet targets. In a folder that such a target writes, only the files in its
 * manifest are read, even while a run is writing there.
 */
final class PublishedFiles {
    private PublishedFiles() {}

    interface Lister {
        /** Returns the files by name. */
        Map<String, FileStatus> list() throws IOException;
    }

    static Map<String, FileStatus> among(SourceLocation storage, Lister lister) throws IOException {
        Map<String, FileStatus> found = lister.list();
        Set<Path> folders = tableFolders(found.values().stream().map(FileStatus::getPath));
        Map<Path, FolderManifest> manifests = manifests(storage, folders);
        if (manifests.isEmpty()) {
            return found;
        }
        // A listing is complete only if the manifests were the same before and after it.
        found = lister.list();
        if (!manifests.equals(manifests(storage, folders))) {
            throw StorageErrors.changed(storage.given(), null);
        }
        for (Map.Entry<Path, FolderManifest> manifest : manifests.entrySet()) {
            String folder = manifest.getKey().toUri().getPath().replaceFirst("/?$", "/");
            BiPredicate<String, FileStatus> unpublished = manifest.getValue().unpublished();
            found.values().removeIf(file -> {
                String path = file.getPath().toUri().getPath();
                return path.startsWith(folder) && unpublished.test(path.substring(folder.length()), file);
            });
        }
        return found;
    }

    /** Returns the layouts that Parquet targets have recorded for the tables that these files belong to. */
    static List<ParquetLayout> layouts(SourceLocation storage, List<SourceFile> files) {
        try {
            return manifests(storage, tableFolders(files.stream().map(SourceFile::path))).values().stream()
                    .flatMap(manifest -> ParquetLayout.read(manifest.layout()).stream())
                    .toList();
        } catch (IOException e) {
            throw StorageErrors.ofReading(storage.given(), e);
        }
    }

    /** Returns the folders that may have a manifest for these files. */
    private static Set<Path> tableFolders(Stream<Path> files) {
        return files.filter(file -> file.getName().startsWith("dbload-"))
                // The table's own folder may have a name like a partition's.
                .flatMap(file -> Stream.iterate(
                        file.getParent(),
                        Objects::nonNull,
                        folder -> folder.getName().contains("=") ? folder.getParent() : null))
                .collect(Collectors.toSet());
    }

    private static Map<Path, FolderManifest> manifests(SourceLocation storage, Set<Path> folders) throws IOException {
        Map<Path, FolderManifest> manifests = new HashMap<>();
        for (Path folder : folders) {
            try (InputStream in = storage.fileSystem().open(new Path(folder, FolderManifest.NAME))) {
                manifests.put(
                        folder,
                        FolderManifest.parse(in)
                                .orElseThrow(() -> new IOException("its " + FolderManifest.NAME
                                        + " is damaged, or was written by a later release")));
            } catch (FileNotFoundException e) {
                LoggerFactory.getLogger(PublishedFiles.class).debug("{} has no manifest", folder);
            }
        }
        return manifests;
    }
}
