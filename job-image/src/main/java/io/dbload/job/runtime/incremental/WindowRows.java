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
 * The fingerprints of the rows that a run has read, in ascending order. Tasks deal them into buckets by their first bits,
 * and the driver sorts one bucket at a time, so no heap holds them all.
 */
final class WindowRows {
    private static final int BUCKET_BITS = 12;
    private static final int BUCKETS = 1 << BUCKET_BITS;
    private static final int ROWS_PER_FETCH = 400_000;
    private static final int ROWS_PER_FLUSH = 1 << 18;

    /**
     * One row.
     *
     * @param position in its watermark column
     * @param origin of no meaning for a row that a ledger remembers
     */
    record Fingerprint(long value, long spelling, double position, long origin) {
        static final Comparator<Fingerprint> ORDER =
                Comparator.comparingLong(Fingerprint::value).thenComparingLong(Fingerprint::spelling);
    }

    /** Makes the function that one task uses. It returns null for a row that is not wanted. */
    interface Hasher extends Serializable {
        Function<SourceRow, @Nullable Fingerprint> start();
    }

    private WindowRows() {}

    /** @param most an upper bound of the rows that are wanted */
    static Iterator<Fingerprint> sorted(TaskRunner runner, Partitions<SourceRow> rows, long most, Hasher hasher) {
        int fetches = (int) Math.min(BUCKETS, most / ROWS_PER_FETCH + 1);
        // One bucket will do for a window that is fetched at once.
        int shift = fetches == 1 ? Integer.SIZE - 1 : 0;
        Partitions<long[]> blocks = rows.transform((partition, items) -> blocks(items, hasher.start(), shift));
        Partitions<long[]> dealt = fetches == 1 ? blocks : shuffle(runner, blocks, fetches);
        Iterator<Collection<List<long[]>>> fetched =
                Iterators.map(
                        IntStream.range(0, fetches).iterator(),
                        fetch -> runner
                                .run(
                                        fetches == 1 ? dealt : dealt.select(fetch),
                                        (context, items) -> Lists.newArrayList(items))
                                .stream()
                                .flatMap(List::stream)
                                .collect(Collectors.groupingBy(
                                        block -> bucket(block[0]) >> shift, TreeMap::new, Collectors.toList()))
                                .values());
        return Iterators.flatten(Iterators.map(Iterators.flatten(fetched), WindowRows::sort));
    }

    /** Gives each fetch a range of the buckets. */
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

    /** Each block has four numbers for each of its rows, which are all of one bucket. */
    private static Iterator<long[]> blocks(
            Iterator<SourceRow> rows, Function<SourceRow, @Nullable Fingerprint> hash, int shift) {
        return Iterators.flatten(Iterators.untilNull(() -> {
            Map<Integer, LongStream.Builder> buckets = new HashMap<>();
            for (int count = 0; count < ROWS_PER_FLUSH && rows.hasNext(); ) {
                Fingerprint row = hash.apply(rows.next());
                if (row != null) {
                    buckets.computeIfAbsent(bucket(row.value()) >> shift, first -> LongStream.builder())
                            .add(row.value())
                            .add(row.spelling())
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
