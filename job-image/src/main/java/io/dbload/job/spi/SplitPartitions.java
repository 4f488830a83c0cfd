package io.dbload.job.spi;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Partitions that are read from splits, one split each. */
public record SplitPartitions<T>(List<Split<T>> splits) implements Partitions<T> {
    @Override
    public int count() {
        return splits.size();
    }

    @Override
    public <R> Partitions<R> transform(Transform<T, R> transform) {
        return new SplitPartitions<>(IntStream.range(0, count())
                .<Split<R>>mapToObj(partition -> new Transformed<>(splits.get(partition), partition, transform))
                .toList());
    }

    /** Uses the ranges of Spark's own coalesce, so that either runner can resume a run of the other. */
    @Override
    public Partitions<T> coalesce(int most) {
        if (count() <= most) {
            return this;
        }
        List<Split<T>> joined = new ArrayList<>();
        for (long i = 0; i < most; i++) {
            List<Split<T>> range =
                    List.copyOf(splits.subList((int) (i * count() / most), (int) ((i + 1) * count() / most)));
            joined.add(range.size() == 1 ? range.get(0) : () -> new ChainedReader<>(range.iterator()));
        }
        return new SplitPartitions<>(joined);
    }

    @Override
    public Partitions<T> select(int partition) {
        return new SplitPartitions<>(List.of(splits.get(partition)));
    }

    private record Transformed<T, R>(Split<T> input, int partition, Transform<T, R> transform) implements Split<R> {
        @Override
        public SplitReader<R> open() {
            SplitReader<T> reader = input.open();
            try {
                return SplitReader.of(transform.apply(partition, reader), reader::close);
            } catch (RuntimeException e) {
                reader.close();
                throw e;
            }
        }
    }
}
