package io.dbload.job.runtime.incremental;

import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import io.dbload.job.runtime.incremental.WindowRows.Fingerprint;
import io.dbload.job.spi.LongList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Finds the rows of a window that were loaded before, by merging their fingerprints with those in the ledger. Identical
 * rows are counted individually: if there are three and two were loaded before, one is new.
 */
final class WindowMatch {
    private final boolean upsert;
    private final double readFrom;
    private final double keepFrom;
    private final Roaring64NavigableMap loaded = new Roaring64NavigableMap();
    private long reformatted;
    private long vanished;

    /**
     * Creates a match for one run.
     *
     * @param readFrom the start of this run's window
     * @param keepFrom the start of the next run's window
     */
    WindowMatch(boolean upsert, double readFrom, double keepFrom) {
        this.readFrom = readFrom;
        this.upsert = upsert;
        this.keepFrom = keepFrom;
    }

    /** Returns the origins of the rows that were loaded before. */
    Roaring64NavigableMap loaded() {
        return loaded;
    }

    /**
     * Returns the number of rows that count as loaded because their values match, although their representation
     * differs.
     */
    long reformatted() {
        return reformatted;
    }

    /** Returns the number of rows in the checkpoint that the source no longer has. */
    long vanished() {
        return vanished;
    }

    /** Matches the rows that were read with the stored fingerprints, and returns the fingerprints for the next run. */
    LongList match(LongList stored, Iterator<Fingerprint> read) {
        LongList.Builder next = new LongList.Builder();
        try (LongList.Reader reader = stored.read()) {
            PeekingIterator<Fingerprint> old =
                    Iterators.peekingIterator(io.dbload.job.util.Iterators.untilNull(() -> reader.hasNext()
                            ? new Fingerprint(reader.next(), reader.next(), Double.longBitsToDouble(reader.next()), 0)
                            : null));
            PeekingIterator<Fingerprint> rows = Iterators.peekingIterator(read);
            while (old.hasNext() || rows.hasNext()) {
                long value = Math.min(nextValue(old), nextValue(rows));
                for (Fingerprint row : matchEqualValues(take(old, value), take(rows, value))) {
                    if (row.position() >= keepFrom) {
                        next.add(row.value(), row.exactHash(), Double.doubleToLongBits(row.position()));
                    }
                }
            }
        }
        return next.build();
    }

    /**
     * Matches rows with the pairs of a format 1 ledger, which has only their exact hashes and holds at most 5,000,000
     * pairs. Returns the pairs that must still be kept, because their rows were not read.
     */
    LongList matchFirstFormat(LongList stored, Iterator<Fingerprint> read) {
        long[] hashes = new long[Math.toIntExact(stored.size() / 2)];
        try (LongList.Reader pairs = stored.read()) {
            for (int i = 0; pairs.hasNext(); i++) {
                hashes[i] = pairs.next();
                pairs.next();
            }
        }
        Arrays.sort(hashes);
        int unmatched = 0;
        PeekingIterator<Fingerprint> rows = Iterators.peekingIterator(read);
        for (long hash : hashes) {
            while (nextValue(rows) < hash) {
                rows.next();
            }
            if (rows.hasNext() && rows.peek().value() == hash) {
                loaded.addLong(rows.next().origin());
            } else {
                hashes[unmatched++] = hash;
            }
        }
        return vanishedPairs(stored, Arrays.copyOf(hashes, unmatched));
    }

    /** Matches rows that have the same value hash, and returns the fingerprints to store, in order. */
    private List<Fingerprint> matchEqualValues(List<Fingerprint> old, List<Fingerprint> rows) {
        if (old.isEmpty()) {
            return rows;
        }
        List<Fingerprint> gone = new ArrayList<>();
        List<Fingerprint> unknown = new ArrayList<>();
        int index = 0;
        for (Fingerprint row : rows) {
            while (index < old.size() && old.get(index).exactHash() < row.exactHash()) {
                gone.add(old.get(index++));
            }
            if (index < old.size() && old.get(index).exactHash() == row.exactHash()) {
                loaded.addLong(row.origin());
                index++;
            } else {
                unknown.add(row);
            }
        }
        gone.addAll(old.subList(index, old.size()));
        // These rows were not read, because the lookback has been shortened.
        gone.removeIf(row -> row.position() < readFrom);
        if (upsert) {
            // An upsert applies a new representation. It forgets the rows that the source no longer has, because a row
            // may change back to an old value.
            vanished += gone.size();
            return rows;
        }
        int matched = Math.min(gone.size(), unknown.size());
        unknown.subList(0, matched).forEach(row -> loaded.addLong(row.origin()));
        reformatted += matched;
        vanished += gone.size() - matched;
        rows.addAll(gone.subList(matched, gone.size()));
        rows.sort(Fingerprint.ORDER);
        return rows;
    }

    /**
     * Counts the pairs that have these hashes as vanished, once for each occurrence of a hash, and returns the pairs to
     * keep.
     */
    private LongList vanishedPairs(LongList stored, long[] sortedHashes) {
        LongList.Builder retained = new LongList.Builder();
        int[] taken = new int[sortedHashes.length];
        try (LongList.Reader pairs = stored.read()) {
            while (pairs.hasNext()) {
                long hash = pairs.next();
                long position = pairs.next();
                int first = firstIndexOf(sortedHashes, hash);
                int index = first < taken.length ? first + taken[first] : first;
                if (index < taken.length
                        && sortedHashes[index] == hash
                        && Double.longBitsToDouble(position) >= readFrom) {
                    taken[first]++;
                    vanished++;
                    if (!upsert && Double.longBitsToDouble(position) >= keepFrom) {
                        retained.add(hash, position);
                    }
                }
            }
        }
        return retained.build();
    }

    /** Returns the first index whose element is not less than the value. */
    private static int firstIndexOf(long[] sorted, long value) {
        int low = 0;
        for (int high = sorted.length; low < high; ) {
            int middle = (low + high) >>> 1;
            if (sorted[middle] < value) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private static long nextValue(PeekingIterator<Fingerprint> rows) {
        return rows.hasNext() ? rows.peek().value() : Long.MAX_VALUE;
    }

    private static List<Fingerprint> take(PeekingIterator<Fingerprint> rows, long value) {
        List<Fingerprint> taken = new ArrayList<>(1);
        while (rows.hasNext() && rows.peek().value() == value) {
            taken.add(rows.next());
        }
        return taken;
    }
}
