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
 * A folder whose table is the files that its manifest names. Files are written first, under names that no other attempt
 * has, and the manifest is replaced last.
 */
public final class ManifestFolder {
    private static final Logger LOG = LoggerFactory.getLogger(ManifestFolder.class);
    private static final String STAGING = "_dbload/staging/";

    private final StoragePath place;
    private Map<String, FileStatus> listing;
    private Optional<String> seen = Optional.empty();
    private FolderManifest manifest;

    /** Writes the files of one attempt. */
    public interface FileWriter {
        /** @param prefix what their names are to start with */
        Change write(String prefix) throws IOException;
    }

    /** What an attempt makes of the table. */
    public record Change(
            long rows,
            List<Reject> rejects,
            JsonNode layout,
            List<FolderManifest.Part> kept,
            List<FolderManifest.Part> replaced,
            List<FolderManifest.Part> added) {
        RowCounts counts() {
            return new RowCounts(rows, rejects.size());
        }
    }

    ManifestFolder(StoragePath place) throws IOException {
        this.place = place;
        this.manifest = FolderManifest.first();
        Optional<FileStatus> stored = place.child(FolderManifest.NAME).status();
        if (stored.isPresent()) {
            seen = Optional.of(AtomicFileWriter.version(stored.get()));
            try (InputStream in = place.child(FolderManifest.NAME).open(stored.get())) {
                manifest = FolderManifest.parse(in)
                        .orElseThrow(() -> new LoadException(
                                ErrorCode.TARGET_REFUSED,
                                place.child(FolderManifest.NAME).name()
                                        + " is damaged, another program's, or of a later release of dbload."));
            }
        }
        // After the manifest, so that all that it names is there to be listed.
        this.listing = place.files();
    }

    public StoragePath place() {
        return place;
    }

    public FolderManifest manifest() {
        return manifest;
    }

    /** The files that the manifest names, less any that a user has removed. */
    public List<FolderManifest.Part> published() {
        return manifest.files().stream()
                .filter(file -> listing.containsKey(file.path()))
                .toList();
    }

    /** What others have put there, other than hidden files. */
    public List<FolderManifest.Part> foreign() {
        Set<String> known =
                manifest.files().stream().map(FolderManifest.Part::path).collect(Collectors.toSet());
        return visible((path, file) -> !known.contains(path)
                && !manifest.replaced(path, file)
                && manifest.versionOf(path).isEmpty());
    }

    public boolean holds(String child) {
        return listing.keySet().stream().anyMatch(path -> path.startsWith(child + "/"));
    }

    /** Where an attempt may keep files out of readers' sight. */
    public StoragePath staging(String prefix) {
        return place.child(STAGING + prefix);
    }

    /** Takes note of the files that have been written since. */
    public void list() throws IOException {
        listing = place.files();
    }

    /** The files of an attempt. */
    public List<FolderManifest.Part> written(String prefix) throws IOException {
        list();
        return visible((path, file) -> path.startsWith(prefix, path.lastIndexOf('/') + 1));
    }

    /** Has the files of an attempt written. They are removed again if that fails, or if they are not committed. */
    public PendingCommit write(TableWrite write, FileWriter writer) throws IOException {
        String prefix = begin();
        try {
            Change change = writer.write(prefix);
            return new PendingCommit(change.counts(), () -> commit(write, change), () -> discard(prefix));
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
            place.child(path).delete();
            listing.remove(path);
        }
    }

    /** Returns what the names of this attempt's files are to start with. */
    private String begin() throws IOException {
        if (seen.isEmpty()) {
            // It has the id by which a later attempt knows this one's files for leftovers.
            put(manifest);
            ManifestFolder stored = new ManifestFolder(place);
            if (!stored.manifest.equals(manifest)) {
                throw StorageErrors.overtaken(place.name(), null);
            }
            seen = stored.seen;
        }
        return manifest.nextPrefix();
    }

    /** Removes the files of an attempt that will not publish. */
    private void discard(String prefix) {
        try {
            for (FolderManifest.Part file : written(prefix)) {
                place.child(file.path()).delete();
            }
            staging(prefix).delete();
        } catch (IOException | RuntimeException e) {
            LOG.warn("Files of a failed attempt stay in {} until the next run: {}", place.name(), Causes.describe(e));
        }
    }

    /** Nothing may be discarded if this fails: the manifest may be there though its reply was lost. */
    private TargetResult commit(TableWrite write, Change change) throws IOException {
        List<FolderManifest.Part> added = change.added();
        write.writeRejects(change.rejects(), place);
        TargetResult result = write.result(change.counts())
                .in(
                        String.valueOf(manifest.version() + 1),
                        (long) added.size(),
                        added.stream().mapToLong(FolderManifest.Part::bytes).sum());
        StateFiles state = new StateFiles(write.job(), place);
        FolderManifest next = manifest.next(
                change.layout(),
                Stream.concat(change.kept().stream(), added.stream()).toList(),
                change.replaced().stream()
                        .map(FolderManifest.Part::path)
                        .filter(listing::containsKey)
                        .collect(Collectors.toMap(
                                path -> path, path -> FolderManifest.stamp(requireNonNull(listing.get(path))))),
                JsonLedger.key(write.job()),
                state.ledgerFor(write, result));
        put(next);
        state.removeReplaced();
        manifest = next;
        try {
            removeLeftovers();
        } catch (IOException e) {
            // A reader that lists the folder sees old rows too, so the run is not over. Its retry only removes them.
            throw new LoadException(
                    ErrorCode.CONNECTION_FAILED,
                    "The rows are published, but old files could not be removed from " + place.name() + ": "
                            + Causes.describe(e),
                    e);
        }
        return result;
    }

    private List<FolderManifest.Part> visible(BiPredicate<String, FileStatus> wanted) {
        return listing.entrySet().stream()
                .filter(file -> wanted.test(file.getKey(), file.getValue())
                        && Stream.of(file.getKey().split("/")).noneMatch(FolderManifest::hidden))
                .map(file ->
                        new FolderManifest.Part(file.getKey(), file.getValue().getLen(), null))
                .toList();
    }

    /** What was replaced, and what attempts have left that can no longer publish. */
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
                place.fileSystem(), place.child(FolderManifest.NAME).path(), seen, out -> out.write(json));
    }
}
