package io.dbload.job.runtime.incremental;

import com.google.common.collect.Lists;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Sorts the fingerprints of the rows that a run has read. Tasks distribute them into buckets by their leading bits, and
 * the driver sorts one bucket at a time, so no heap has to hold them all.
 */
final class WindowRows {
    private static final int BUCKET_BITS = 12;
    private static final int BUCKETS = 1 << BUCKET_BITS;
    private static final int ROWS_PER_FETCH = 400_000;
    private static final int ROWS_PER_FLUSH = 1 << 18;

    /**
     * The fingerprint of one row.
     *
     * @param value the row's {@link ValueHash}
     * @param exactHash the row's {@link RowHash}
     * @param position the row's position in its watermark column
     * @param origin the row's origin, which is meaningless for a fingerprint from a ledger
     */
    record Fingerprint(long value, long exactHash, double position, long origin) {
        static final Comparator<Fingerprint> ORDER =
                Comparator.comparingLong(Fingerprint::value).thenComparingLong(Fingerprint::exactHash);
    }

    /** Creates the function that one task uses. The function returns null for a row that is not needed. */
    interface Hasher extends Serializable {
        Function<SourceRow, @Nullable Fingerprint> start();
    }

    private WindowRows() {}

    /**
     * Returns the fingerprints in ascending order.
     *
     * @param maxRows an upper bound on the number of fingerprints
     */
    static Iterator<Fingerprint> sorted(TaskRunner runner, Partitions<SourceRow> rows, long maxRows, Hasher hasher) {
        int fetches = (int) Math.min(BUCKETS, maxRows / ROWS_PER_FETCH + 1);
        // One bucket is enough for a window that is fetched all at once.
        int shift = fetches == 1 ? Integer.SIZE - 1 : 0;
        Partitions<long[]> blocks = rows.transform((partition, items) -> blocks(items, hasher.start(), shift));
        Partitions<long[]> shuffled = fetches == 1 ? blocks : shuffle(runner, blocks, fetches);
        Iterator<Collection<List<long[]>>> fetched = Iterators.map(
                IntStream.range(0, fetches).iterator(),
                fetch -> runner
                        .run(
                                fetches == 1 ? shuffled : shuffled.select(fetch),
                                (context, items) -> Lists.newArrayList(items))
                        .stream()
                        .flatMap(List::stream)
                        .collect(Collectors.groupingBy(
                                block -> bucket(block[0]) >> shift, TreeMap::new, Collectors.toList()))
                        .values());
        return Iterators.flatten(Iterators.map(Iterators.flatten(fetched), WindowRows::sort));
    }

    /** Shuffles the blocks so that each fetch gets a range of the buckets. */
    private static Partitions<long[]> shuffle(TaskRunner runner, Partitions<long[]> blocks, int fetches) {
        Partitions<TaskRunner.Block> routed = blocks.transform((partition, items) -> Iterators.map(items, block -> {
            ByteBuffer bytes = ByteBuffer.allocate(block.length * Long.BYTES);
            bytes.asLongBuffer().put(block);
            return new TaskRunner.Block(bucket(block[0]) * fetches / BUCKETS, bytes.array());
        }));
        return runner.shuffle(routed, fetches)
                .transform((partition, items) -> Iterators.map(items, bytes -> {
                    long[] block = new long[bytes.length / Long.BYTES];
                    ByteBuffer.wrap(bytes).asLongBuffer().get(block);
                    return block;
                }));
    }

    /**
     * Packs fingerprints into blocks. A block has four numbers for each row, and all its rows are in the same bucket.
     */
    private static Iterator<long[]> blocks(
            Iterator<SourceRow> rows, Function<SourceRow, @Nullable Fingerprint> hash, int shift) {
        return Iterators.flatten(Iterators.untilNull(() -> {
            Map<Integer, LongStream.Builder> buckets = new HashMap<>();
            for (int count = 0; count < ROWS_PER_FLUSH && rows.hasNext(); ) {
                Fingerprint row = hash.apply(rows.next());
                if (row != null) {
                    buckets.computeIfAbsent(bucket(row.value()) >> shift, first -> LongStream.builder())
                            .add(row.value())
                            .add(row.exactHash())
                            .add(Double.doubleToLongBits(row.position()))
                            .add(row.origin());
                    count++;
                }
            }
            return buckets.isEmpty()
                    ? null
                    : buckets.values().stream()
                            .map(bucket -> bucket.build().toArray())
                            .toList();
        }));
    }

    private static List<Fingerprint> sort(List<long[]> blocks) {
        List<Fingerprint> rows = new ArrayList<>();
        for (long[] block : blocks) {
            for (int i = 0; i < block.length; i += 4) {
                rows.add(new Fingerprint(block[i], block[i + 1], Double.longBitsToDouble(block[i + 2]), block[i + 3]));
            }
        }
        rows.sort(Fingerprint.ORDER.thenComparingLong(Fingerprint::origin));
        return rows;
    }

    private static int bucket(long hash) {
        return (int) (hash >> (Long.SIZE - BUCKET_BITS)) + BUCKETS / 2;
    }
}
