package io.dbload.job.pipeline;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Source;
import io.dbload.job.state.LongList;
import io.dbload.job.state.Memory;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/** The files of an incremental source that a target has not loaded, and what it remembers once it has. */
record NewFiles(Set<String> names, Memory.Progress next) {

    /**
     * Merges the listing into the remembered files, which may be far more. A file counts as changed by its length: a copy
     * or a restore gives the same content a new time and ETag.
     */
    static NewFiles of(List<Source.Listed> listing, Memory.Progress before, Mode mode) {
        NavigableMap<Long, Source.Listed> listed = new TreeMap<>();
        listing.forEach(file -> listed.put(RowHash.of(file.name().getBytes(UTF_8), 0), file));
        Set<String> names = new HashSet<>();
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
                    listed.remove(hash);
                    load.accept(listed.headMap(hash, false));
                    next.add(hash, length);
                } else if (mode != Mode.UPSERT) {
                    throw new LoadException(
                            ErrorCode.WOULD_DUPLICATE,
                            file.name()
                                    + " has changed since it was loaded, and loading it again would double its rows. Restore or remove it, or use mode upsert.");
                }
            }
        }
        load.accept(listed);
        return new NewFiles(names, before.withLists(next.build(), null));
    }
}
