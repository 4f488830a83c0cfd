package io.dbload.job.spi;

import java.util.Iterator;

/** The items of one open {@link Split}. An item is valid until the next call of {@code hasNext} or {@code next}. */
public interface SplitReader<T> extends Iterator<T>, AutoCloseable {
    /** Releases files and connections. The runner calls it when the task ends, whether or not every item was read. */
    @Override
    void close();

    /** Returns a reader that has nothing to release. */
    static <T> SplitReader<T> of(Iterator<T> items) {
        return of(items, () -> {});
    }

    static <T> SplitReader<T> of(Iterator<T> items, Runnable release) {
        return new SplitReader<>() {
            @Override
            public boolean hasNext() {
                return items.hasNext();
            }

            @Override
            public T next() {
                return items.next();
            }

            @Override
            public void close() {
                release.run();
            }
        };
    }
}
