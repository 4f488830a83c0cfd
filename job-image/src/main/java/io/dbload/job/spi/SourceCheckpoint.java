package io.dbload.job.spi;

import io.dbload.planner.LoadedTicks;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The state of a target's sources that one run stores for the next. This record is stored as JSON in the ledger, so its
 * component names must not change.
 *
 * @param format the format version, or null in format 1
 * @param fingerprint a fingerprint of everything that was read, for {@code skipIfUnchanged}
 * @param sources the progress of each incremental source, keyed by the hash of its location and name
 * @param ticks the ticks whose data the target has, or null unless it keeps the rows of past ticks
 */
public record SourceCheckpoint(
        @Nullable Integer format,
        @Nullable String fingerprint,
        Map<String, SourceCheckpoint.Progress> sources,
        @Nullable LoadedTicks ticks) {
    public static final SourceCheckpoint NONE = new SourceCheckpoint(null, null, Map.of(), null);

    /** Format 2 adds {@link Progress#fingerprints}, {@link Progress#rewinds} and lists in a {@link StateStore}. */
    private static final int FORMAT = 2;

    /**
     * How far one source has been loaded.
     *
     * @param column the watermark column, or null if the source is tracked by file
     * @param watermark the column's greatest value so far: a number, or a time in microseconds since 1970
     * @param windowStart the position from which loaded rows have fingerprints here
     * @param hashed the columns that the fingerprints cover
     * @param seen pairs of numbers. For a file they are the hash of its name and its length, sorted by hash. For a row
     *     that was loaded under format 1, they are the hash of its exact representation and its position as a double
     * @param fingerprints triples in ascending order: the hash of a row's values, the hash of their exact
     *     representation, and the row's position as a double
     * @param rewinds the ids of the rewinds that have been applied
     * @param types the types of the hashed columns when they were last read, or null for a file source
     * @param lastModified the latest modification time among the files when they were last listed, in milliseconds
     *     since 1970
     * @param bypassed true once a run without {@code incremental} has loaded the source, because nothing is known about
     *     that run's rows
     * @param offset the value of an {@link Offset}, if the source is a log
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

        /** Returns whether any row or file is recorded as loaded. */
        public boolean hasLoaded() {
            return offset != null || seen.size() > 0 || (fingerprints != null && fingerprints.size() > 0);
        }

        private long longestList() {
            return Math.max(seen.size(), fingerprints == null ? 0 : fingerprints.size());
        }

        private boolean fitsFirstFormat() {
            return offset == null && fingerprints == null && rewinds == null && seen.size() <= LongList.MAX_INLINE_SIZE;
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

    /**
     * Creates a checkpoint in the oldest format that can hold it, so that an earlier release can continue from it
     * wherever that is safe.
     */
    public static SourceCheckpoint of(@Nullable String fingerprint, Map<String, Progress> sources) {
        return new SourceCheckpoint(
                sources.values().stream().allMatch(Progress::fitsFirstFormat) ? null : FORMAT,
                fingerprint,
                sources,
                null);
    }

    public SourceCheckpoint withTicks(@Nullable LoadedTicks loaded) {
        return new SourceCheckpoint(format, fingerprint, sources, loaded);
    }

    /** Returns the size of the longest list. */
    public long longestList() {
        return sources.values().stream().mapToLong(Progress::longestList).max().orElse(0);
    }

    public boolean needsStore() {
        return longestList() > LongList.MAX_INLINE_SIZE;
    }

    /** Returns this checkpoint with its long lists attached to a store. No list is read until it is needed. */
    public SourceCheckpoint readFrom(StateStore store) {
        return map(list -> list.readFrom(store));
    }

    /** Writes the long lists, and returns a checkpoint that refers to them by name. */
    public SourceCheckpoint writeTo(StateStore.Writer writer) throws IOException {
        return map(list -> list.writeTo(writer));
    }

    /** Returns this checkpoint with all lists inline in its JSON. */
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
        return new SourceCheckpoint(format, fingerprint, mapped, ticks);
    }
}
