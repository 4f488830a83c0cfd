package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RowCounts;
import io.dbload.job.storage.AtomicFileWriter;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.fs.FileStatus;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A folder whose table consists of the files that its manifest lists. An attempt first writes its files under unique
 * names, and then commits by replacing the manifest.
 */
public final class ManifestFolder {
    private static final Logger LOG = LoggerFactory.getLogger(ManifestFolder.class);
    private static final String STAGING = "_dbload/staging/";

    private final StoragePath root;
    private Map<String, FileStatus> listing;
    private Optional<String> manifestVersion = Optional.empty();
    private FolderManifest manifest;

    /** Writes the files of one attempt. */
    public interface FileWriter {
        /**
         * Writes the files, and returns how they change the table.
         *
         * @param prefix the prefix that every file name must have
         */
        Change write(String prefix) throws IOException;
    }

    /** The change that one attempt makes to the table. */
    public record Change(
            long rows,
            List<Reject> rejects,
            JsonNode layout,
            List<FolderManifest.Part> retained,
            List<FolderManifest.Part> replaced,
            List<FolderManifest.Part> added) {
        RowCounts counts() {
            return new RowCounts(rows, rejects.size());
        }
    }

    ManifestFolder(StoragePath root) throws IOException {
        this.root = root;
        this.manifest = FolderManifest.first();
        Optional<FileStatus> stored = root.child(FolderManifest.NAME).status();
        if (stored.isPresent()) {
            manifestVersion = Optional.of(AtomicFileWriter.version(stored.get()));
            try (InputStream in = root.child(FolderManifest.NAME).open(stored.get())) {
                manifest = FolderManifest.parse(in)
                        .orElseThrow(
                                () -> new LoadException(
                                        ErrorCode.TARGET_REFUSED,
                                        root.child(FolderManifest.NAME).name()
                                                + " is damaged, or was written by another program or a later release of dbload."));
            }
        }
        // The folder is listed after the manifest is read, so that the listing has every file that the manifest names.
        this.listing = root.files();
    }

    /** Returns the path of the folder. */
    public StoragePath root() {
        return root;
    }

    public FolderManifest manifest() {
        return manifest;
    }

    /** Returns the files that the manifest lists, except those that a user has removed. */
    public List<FolderManifest.Part> published() {
        return manifest.files().stream()
                .filter(file -> listing.containsKey(file.path()))
                .toList();
    }

    /** Returns the files that other programs have put in the folder, except hidden ones. */
    public List<FolderManifest.Part> foreign() {
        Set<String> known =
                manifest.files().stream().map(FolderManifest.Part::path).collect(Collectors.toSet());
        return visibleFiles((path, file) -> !known.contains(path)
                && !manifest.replaced(path, file)
                && manifest.versionOf(path).isEmpty());
    }

    public boolean hasSubfolder(String child) {
        return listing.keySet().stream().anyMatch(path -> path.startsWith(child + "/"));
    }

    /** Returns the folder in which an attempt can keep files that readers must not see. */
    public StoragePath staging(String prefix) {
        return root.child(STAGING + prefix);
    }

    /** Lists the folder again, to pick up the files that have been written since the last listing. */
    public void list() throws IOException {
        listing = root.files();
    }

    /** Returns the files that an attempt has written. */
    public List<FolderManifest.Part> written(String prefix) throws IOException {
        list();
        return visibleFiles((path, file) -> path.startsWith(prefix, path.lastIndexOf('/') + 1));
    }

    /** Runs a writer for one attempt. Its files are removed if it fails, or if they are not committed. */
    public PendingCommit write(TableWrite write, FileWriter writer) throws IOException {
        String prefix = begin();
        try {
            Change change = writer.write(prefix);
            return new PendingCommit(change.counts(), () -> commit(write, change, prefix), () -> discard(prefix));
        } catch (IOException | RuntimeException e) {
            discard(prefix);
            throw e;
        }
    }

    boolean hasLeftovers() {
        return !leftovers().isEmpty();
    }

    void removeLeftovers() throws IOException {
        for (String path : leftovers()) {
            root.child(path).delete();
            listing.remove(path);
        }
    }

    /** Creates the manifest if there is none, and returns the prefix for this attempt's file names. */
    private String begin() throws IOException {
        if (manifestVersion.isEmpty()) {
            // The manifest is stored first, because a later attempt needs its id to recognize this attempt's leftover
            // files.
            put(manifest);
            ManifestFolder stored = new ManifestFolder(root);
            if (!stored.manifest.equals(manifest)) {
                throw StorageErrors.overtaken(root.name(), null);
            }
            manifestVersion = stored.manifestVersion;
        }
        return manifest.nextPrefix();
    }

    /** Removes the files of an attempt that will not publish. */
    private void discard(String prefix) {
        try {
            for (FolderManifest.Part file : written(prefix)) {
                root.child(file.path()).delete();
            }
            staging(prefix).delete();
        } catch (IOException | RuntimeException e) {
            LOG.warn("Files of a failed attempt stay in {} until the next run: {}", root.name(), Causes.describe(e));
        }
    }

    /**
     * Replaces the manifest. The files are discarded only if it is certain that they will never be published. */
    private TargetResult commit(TableWrite write, Change change, String prefix) throws IOException {
        List<FolderManifest.Part> added = change.added();
        write.writeRejects(change.rejects(), root);
        TargetResult result = write.result(change.counts())
                .in(
                        String.valueOf(manifest.version() + 1),
                        (long) added.size(),
                        added.stream().mapToLong(FolderManifest.Part::bytes).sum());
        StateFiles state = new StateFiles(write.job(), root);
        FolderManifest next = manifest.next(
                change.layout(),
                Stream.concat(change.retained().stream(), added.stream()).toList(),
                change.replaced().stream()
                        .map(FolderManifest.Part::path)
                        .filter(listing::containsKey)
                        .collect(Collectors.toMap(
                                path -> path, path -> FolderManifest.stamp(requireNonNull(listing.get(path))))),
                JsonLedger.key(write.job()),
                state.ledgerFor(write, result));
        try {
            put(next);
        } catch (IOException e) {
            // A client that has lost its reply asks again, and is refused because of its own write.
            if (StorageErrors.isRefusal(e)
                    && new ManifestFolder(root)
                            .manifest.files().stream()
                                    .noneMatch(file -> file.path().contains(prefix))) {
                discard(prefix);
            }
            throw e;
        }
        state.removeReplaced();
        manifest = next;
        try {
            removeLeftovers();
        } catch (IOException e) {
            // A reader that lists the folder still sees the old rows, so the run must fail. Its retry only removes the
            // old files.
            throw new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The rows are published, but old files could not be removed from " + root.name() + ": "
                            + Causes.describe(e),
                    e);
        }
        return result;
    }

    private List<FolderManifest.Part> visibleFiles(BiPredicate<String, FileStatus> filter) {
        return listing.entrySet().stream()
                .filter(file -> filter.test(file.getKey(), file.getValue())
                        && Stream.of(file.getKey().split("/")).noneMatch(FolderManifest::hidden))
                .map(file ->
                        new FolderManifest.Part(file.getKey(), file.getValue().getLen(), null))
                .toList();
    }

    /** Returns the files that were replaced, and the files of attempts that can no longer publish. */
    private List<String> leftovers() {
        Set<String> published =
                manifest.files().stream().map(FolderManifest.Part::path).collect(Collectors.toSet());
        return listing.keySet().stream()
                .filter(path -> manifest.replaced(path, requireNonNull(listing.get(path)))
                        || (!published.contains(path)
                                && manifest.versionOf(path).orElse(Long.MAX_VALUE) <= manifest.version()))
                .toList();
    }

    private void put(FolderManifest next) throws IOException {
        byte[] json = Json.write(next).getBytes(UTF_8);
        AtomicFileWriter.put(
                root.fileSystem(), root.child(FolderManifest.NAME).path(), manifestVersion, out -> out.write(json));
    }
}
