package io.dbload.job.spi;

import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;

/**
 * Items that are divided among tasks, and are computed only when a {@link TaskRunner} runs one. Functions are serialized
 * with their partitions, so each task has its own copy of whatever they capture.
 */
public interface Partitions<T> {
    /** Makes the items of one partition from those of another. */
    interface Transform<T, R> extends Serializable {
        Iterator<R> apply(int partition, Iterator<T> items);
    }

    interface Filter<T> extends Serializable {
        boolean keeps(T item);
    }

    /** Returns one partition for each split. Either runner can run them. */
    static <T> Partitions<T> ofSplits(List<? extends Split<T>> splits) {
        return new SplitPartitions<>(List.copyOf(splits));
    }

    /** Returns one partition for each list. The items must be serializable. */
    static <T> Partitions<T> ofLists(Collection<List<T>> lists) {
        return ofSplits(lists.stream()
                .<Split<T>>map(items -> () -> SplitReader.of(items.iterator()))
                .toList());
    }

    static <T> Partitions<T> empty() {
        return ofSplits(List.<Split<T>>of());
    }

    /** Returns the number of partitions. */
    int count();

    <R> Partitions<R> transform(Transform<T, R> transform);

    /** Joins partitions, so that there are at most so many. Spark groups materialized ones by where they are stored. */
    Partitions<T> coalesce(int most);

    /** Returns one of the partitions alone. */
    Partitions<T> select(int partition);

    default Partitions<T> filter(Filter<T> filter) {
        return transform((partition, items) -> Iterators.filter(items, filter::keeps));
    }
}
