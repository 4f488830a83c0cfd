package io.dbload.job.spi;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What a target remembers of its sources from one run to the next. It is stored data, as JSON in the ledger.
 *
 * @param format absent in format 1
 * @param fingerprint of all that was read, for {@code skipIfUnchanged}
 * @param sources the incremental ones, by the hash of their place and name
 */
public record SourceCheckpoint(
        @Nullable Integer format, @Nullable String fingerprint, Map<String, SourceCheckpoint.Progress> sources) {
    public static final SourceCheckpoint NONE = new SourceCheckpoint(null, null, Map.of());

    /** Format 2 adds {@link Progress#fingerprints}, {@link Progress#rewinds} and lists in a {@link StateStore}. */
    private static final int FORMAT = 2;

    /**
     * How far one source is loaded.
     *
     * @param column absent where the source is read by file
     * @param watermark the column's greatest value so far: a number, or a time in microseconds since 1970
     * @param windowStart from where on the loaded rows have fingerprints here
     * @param hashed the columns that the fingerprints cover
     * @param seen pairs: the hash of a file's name and its length, in the order of the hashes; or, for a row that was
     *     loaded under format 1, the hash of its spelling and its position as a double
     * @param fingerprints triples in ascending order: the hash of a row's values, the hash of their spelling, and the
     *     row's position as a double
     * @param rewinds the ids of the rewinds that were carried out
     * @param types of the hashed columns when they were last read; absent where the source is files
     * @param lastModified the latest time of change, in milliseconds since 1970, among the files when they were last listed
     * @param bypassed true once a run without {@code incremental} has loaded the source, of whose rows nothing is known
     * @param offset the value of an {@link Offset}, where the source is a log
     */
    public record Progress(
            @Nullable String column,
            @Nullable String watermark,
            @Nullable String windowStart,
            @Nullable List<String> hashed,
            LongList seen,
            @Nullable LongList fingerprints,
            @Nullable List<String> rewinds,
            @Nullable Map<String, String> types,
            @Nullable Long lastModified,
            @Nullable Boolean bypassed,
            @Nullable String offset) {

        public static Progress start(@Nullable String column, @Nullable List<String> rewinds) {
            return new Progress(column, null, null, null, LongList.EMPTY, null, rewinds, null, null, null, null);
        }

        public Progress withLists(LongList nextSeen, @Nullable LongList nextFingerprints) {
            return new Progress(
                    column,
                    watermark,
                    windowStart,
                    hashed,
                    nextSeen,
                    nextFingerprints,
                    rewinds,
                    types,
                    lastModified,
                    bypassed,
                    offset);
        }

        public Progress withFiles(LongList files, long modified) {
            return new Progress(null, null, null, null, files, null, rewinds, null, modified, null, null);
        }

        public Progress withOffset(Offset next) {
            return new Progress(null, null, null, null, LongList.EMPTY, null, rewinds, null, null, null, next.value());
        }

        public Progress asBypassed() {
            return new Progress(
                    column,
                    watermark,
                    windowStart,
                    hashed,
                    seen,
                    fingerprints,
                    rewinds,
                    types,
                    lastModified,
                    true,
                    offset);
        }

        /** Whether it knows of any row or file. */
        public boolean hasLoaded() {
            return offset != null || seen.size() > 0 || (fingerprints != null && fingerprints.size() > 0);
        }

        private long longestList() {
            return Math.max(seen.size(), fingerprints == null ? 0 : fingerprints.size());
        }

        private boolean fitsFirstFormat() {
            return offset == null && fingerprints == null && rewinds == null && seen.size() <= LongList.MOST_INLINE;
        }
    }

    private interface ListMapper<E extends Exception> {
        LongList map(LongList list) throws E;
    }

    public SourceCheckpoint {
        if (format != null && format > FORMAT) {
            throw LedgerErrors.laterFormat();
        }
    }

    /** In the oldest format that can hold it, so that an image of an earlier release can go on wherever that is safe. */
    public static SourceCheckpoint of(@Nullable String fingerprint, Map<String, Progress> sources) {
        return new SourceCheckpoint(
                sources.values().stream().allMatch(Progress::fitsFirstFormat) ? null : FORMAT, fingerprint, sources);
    }

    /** The size of its longest list. */
    public long longestList() {
        return sources.values().stream().mapToLong(Progress::longestList).max().orElse(0);
    }

    public boolean needsStore() {
        return longestList() > LongList.MOST_INLINE;
    }

    /** This memory with its long lists readable. None is read until it is needed. */
    public SourceCheckpoint readFrom(StateStore store) {
        return map(list -> list.readFrom(store));
    }

    /** Writes the long lists, and returns the memory that names them. */
    public SourceCheckpoint writeTo(StateStore.Writer writer) throws IOException {
        return map(list -> list.writeTo(writer));
    }

    /** This memory with all lists in its own JSON. */
    public SourceCheckpoint inline() {
        return map(LongList::inline);
    }

    private <E extends Exception> SourceCheckpoint map(ListMapper<E> mapper) throws E {
        Map<String, Progress> mapped = new TreeMap<>();
        for (Map.Entry<String, Progress> source : sources.entrySet()) {
            LongList fingerprints = source.getValue().fingerprints();
            mapped.put(
                    source.getKey(),
                    source.getValue()
                            .withLists(
                                    mapper.map(source.getValue().seen()),
                                    fingerprints == null ? null : mapper.map(fingerprints)));
        }
        return new SourceCheckpoint(format, fingerprint, mapped);
    }
}
