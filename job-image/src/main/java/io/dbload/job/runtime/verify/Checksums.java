package io.dbload.job.runtime.verify;

import java.io.Serializable;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The count and the sum of the hashes of some rows, in buckets by their keys. The order of the rows does not matter. */
final class Checksums implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final int BUCKETS = 1 << 14;

    private final long[] counts = new long[BUCKETS];
    private final long[] sums = new long[BUCKETS];

    static int bucketOf(long keyHash) {
        return (int) (keyHash & (BUCKETS - 1));
    }

    void add(long keyHash, long rowHash) {
        counts[bucketOf(keyHash)]++;
        sums[bucketOf(keyHash)] += rowHash;
    }

    Checksums add(Checksums other) {
        for (int i = 0; i < BUCKETS; i++) {
            counts[i] += other.counts[i];
            sums[i] += other.sums[i];
        }
        return this;
    }

    long rows() {
        return LongStream.of(counts).sum();
    }

    /** Returns the first buckets that differ from another's. */
    Set<Integer> differences(Checksums other, int most) {
        return IntStream.range(0, BUCKETS)
                .filter(i -> counts[i] != other.counts[i] || sums[i] != other.sums[i])
                .limit(most)
                .boxed()
                .collect(Collectors.toSet());
    }
}
