package io.dbload.job.runtime.incremental;

import static io.dbload.api.spec.Formats.count;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LongList;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;

/** The files of an incremental source that a target has not loaded yet, and the progress to store once it has. */
public record NewFiles(Set<String> names, SourceCheckpoint.Progress next) {

    /**
     * Merges the listing with the files in the checkpoint, of which there may be far more. A file counts as changed
     * only if its length has changed. A copy or a restore gives the same content a new time and ETag, so a new time
     * causes only a warning.
     */
    public static NewFiles of(
            List<Source.Listed> listing, SourceCheckpoint.Progress before, Mode mode, Consumer<String> warn) {
        NavigableMap<Long, Source.Listed> listed = new TreeMap<>();
        listing.forEach(file -> listed.put(RowHash.of(file.name().getBytes(UTF_8), 0), file));
        Set<String> names = new HashSet<>();
        NavigableSet<String> rewritten = new TreeSet<>();
        long lastModified = requireNonNullElse(before.lastModified(), Long.MAX_VALUE);
        LongList.Builder next = new LongList.Builder();
        Consumer<Map<Long, Source.Listed>> load = files -> {
            files.forEach((hash, file) -> {
                names.add(file.name());
                next.add(hash, file.length());
            });
            files.clear();
        };
        try (LongList.Reader loaded = before.seen().read()) {
            while (loaded.hasNext()) {
                long hash = loaded.next();
                long length = loaded.next();
                Source.Listed file = listed.get(hash);
                if (file == null || file.length() == length) {
                    if (file != null && file.modified() > lastModified) {
                        rewritten.add(file.name());
                    }
                    listed.remove(hash);
                    load.accept(listed.headMap(hash, false));
                    next.add(hash, length);
                } else if (mode != Mode.UPSERT) {
                    throw new LoadException(
                            ErrorCode.WOULD_DUPLICATE,
                            file.name()
                                    + " has changed since it was loaded, and loading it again would duplicate its rows. Restore or remove it, or use mode upsert.");
                }
            }
        }
        load.accept(listed);
        Optional<String> merged = names.stream()
                .filter(name -> name.contains(Source.Listed.MERGED))
                .findFirst();
        if (merged.isPresent() && before.hasLoaded() && mode != Mode.UPSERT) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    merged.get()
                            + " was merged from smaller files, whose rows may be loaded already. Read this folder by incremental.column, or use mode upsert.");
        }
        if (!rewritten.isEmpty()) {
            warn.accept(
                    "%s%s was written again with the length that it had when it was loaded, so it counts as unchanged and is not read. If it has other rows now, give it a new name, or set incremental.rewind, which loads every file again."
                            .formatted(
                                    rewritten.first(),
                                    rewritten.size() == 1
                                            ? ""
                                            : ", like " + count(rewritten.size() - 1, "other file") + ","));
        }
        return new NewFiles(
                names,
                before.withFiles(
                        next.build(),
                        listing.stream()
                                .mapToLong(Source.Listed::modified)
                                .max()
                                .orElse(0)));
    }
}
