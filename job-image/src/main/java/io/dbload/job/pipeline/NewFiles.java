package io.dbload.job.pipeline;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Memory;
import io.dbload.job.core.Source;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** The files of an incremental source that a target has not loaded, and what it remembers once it has. */
record NewFiles(Set<String> names, Memory.Progress next) {
    /** A file counts as changed by its length: a copy or a restore gives the same content a new time and ETag. */
    static NewFiles of(List<Source.Listed> listing, Optional<Memory.Progress> before, Mode mode) {
        Map<Long, Long> lengths = new TreeMap<>();
        long[] pairs = before.map(Memory.Progress::pairs).orElse(new long[0]);
        for (int i = 0; i < pairs.length; i += 2) {
            lengths.put(pairs[i], pairs[i + 1]);
        }
        Set<String> names = new HashSet<>();
        for (Source.Listed file : listing) {
            Long loaded = lengths.put(RowHash.of(file.name().getBytes(UTF_8), 0), file.length());
            if (loaded != null && loaded != file.length() && mode != Mode.UPSERT) {
                throw new LoadException(
                        ErrorCode.WOULD_DUPLICATE,
                        file.name()
                                + " has changed since it was loaded, and loading it again would double its rows. Restore or remove it, or use mode upsert.");
            }
            if (loaded == null || loaded != file.length()) {
                names.add(file.name());
            }
        }
        long[] all = lengths.entrySet().stream()
                .flatMapToLong(file -> LongStream.of(file.getKey(), file.getValue()))
                .toArray();
        return new NewFiles(names, new Memory.Progress(null, null, null, null, Memory.Progress.encode(all)));
    }
}
