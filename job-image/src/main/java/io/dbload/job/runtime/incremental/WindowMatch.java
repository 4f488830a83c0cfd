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
 * Finds the rows of a window that were loaded before, by merging their fingerprints with those of the ledger. Rows that
 * are alike count one by one: of three, with two loaded before, one is new.
 */
final class WindowMatch {
    private final boolean upsert;
    private final double readFrom;
    private final double keepFrom;
    private final Roaring64NavigableMap loaded = new Roaring64NavigableMap();
    private long respelled;
    private long vanished;

    /**
     * @param readFrom where this run's window starts
     * @param keepFrom where the next one does
     */
    WindowMatch(boolean upsert, double readFrom, double keepFrom) {
        this.readFrom = readFrom;
        this.upsert = upsert;
        this.keepFrom = keepFrom;
    }

    /** The origins of the rows that were loaded before. */
    Roaring64NavigableMap loaded() {
        return loaded;
    }

    /** The rows that count as loaded by their values alone. */
    long respelled() {
        return respelled;
    }

    /** The remembered rows that the source no longer has. */
    long vanished() {
        return vanished;
    }

    /** Returns the fingerprints for the next run. */
    LongList match(LongList remembered, Iterator<Fingerprint> read) {
        LongList.Builder next = new LongList.Builder();
        try (LongList.Reader reader = remembered.read()) {
            PeekingIterator<Fingerprint> old =
                    Iterators.peekingIterator(io.dbload.job.util.Iterators.untilNull(() -> reader.hasNext()
                            ? new Fingerprint(reader.next(), reader.next(), Double.longBitsToDouble(reader.next()), 0)
                            : null));
            PeekingIterator<Fingerprint> rows = Iterators.peekingIterator(read);
            while (old.hasNext() || rows.hasNext()) {
                long value = Math.min(nextValue(old), nextValue(rows));
                for (Fingerprint row : matchEqualValues(take(old, value), take(rows, value))) {
                    if (row.position() >= keepFrom) {
                        next.add(row.value(), row.spelling(), Double.doubleToLongBits(row.position()));
                    }
                }
            }
        }
        return next.build();
    }

    /**
     * Matches rows with the pairs of a ledger of format 1, which knows only their spelling, and holds at most 5,000,000.
     * Returns the pairs that still have to be kept, because their rows were not read.
     */
    LongList matchFirstFormat(LongList remembered, Iterator<Fingerprint> read) {
        long[] hashes = new long[Math.toIntExact(remembered.size() / 2)];
        try (LongList.Reader pairs = remembered.read()) {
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
        return vanishedPairs(remembered, Arrays.copyOf(hashes, unmatched));
    }

    /** Returns those to remember, in order. */
    private List<Fingerprint> matchEqualValues(List<Fingerprint> old, List<Fingerprint> rows) {
        if (old.isEmpty()) {
            return rows;
        }
        List<Fingerprint> gone = new ArrayList<>();
        List<Fingerprint> unknown = new ArrayList<>();
        int at = 0;
        for (Fingerprint row : rows) {
            while (at < old.size() && old.get(at).spelling() < row.spelling()) {
                gone.add(old.get(at++));
            }
            if (at < old.size() && old.get(at).spelling() == row.spelling()) {
                loaded.addLong(row.origin());
                at++;
            } else {
                unknown.add(row);
            }
        }
        gone.addAll(old.subList(at, old.size()));
        // A lookback that was shortened leaves rows unread.
        gone.removeIf(row -> row.position() < readFrom);
        if (upsert) {
            // It applies a new spelling, and forgets what the source no longer holds, since a row may change back to
            // that.
            vanished += gone.size();
            return rows;
        }
        int alike = Math.min(gone.size(), unknown.size());
        unknown.subList(0, alike).forEach(row -> loaded.addLong(row.origin()));
        respelled += alike;
        vanished += gone.size() - alike;
        rows.addAll(gone.subList(alike, gone.size()));
        rows.sort(Fingerprint.ORDER);
        return rows;
    }

    /** Counts the pairs with these hashes, each as often as its hash is there, and returns those that are to be kept. */
    private LongList vanishedPairs(LongList remembered, long[] sortedHashes) {
        LongList.Builder kept = new LongList.Builder();
        int[] taken = new int[sortedHashes.length];
        try (LongList.Reader pairs = remembered.read()) {
            while (pairs.hasNext()) {
                long hash = pairs.next();
                long position = pairs.next();
                int first = firstIndexOf(sortedHashes, hash);
                int at = first < taken.length ? first + taken[first] : first;
                if (at < taken.length && sortedHashes[at] == hash && Double.longBitsToDouble(position) >= readFrom) {
                    taken[first]++;
                    vanished++;
                    if (!upsert && Double.longBitsToDouble(position) >= keepFrom) {
                        kept.add(hash, position);
                    }
                }
            }
        }
        return kept.build();
    }

    /** The first place whose value is not below this one. */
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
