package io.dbload.job.util;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lazy iterators. Streams are unsuitable for rows, because flatMap buffers a whole file when the stream is read through
 * an iterator.
 */
public final class Iterators {
    private Iterators() {}

    public static <A, B> Iterator<B> map(Iterator<A> items, Function<A, B> mapping) {
        return new Iterator<>() {
            @Override
            public boolean hasNext() {
                return items.hasNext();
            }

            @Override
            public B next() {
                return mapping.apply(items.next());
            }
        };
    }

    /** Returns the values of a supplier, up to its first null. */
    public static <T> Iterator<T> untilNull(Supplier<@Nullable T> supplier) {
        return new Iterator<>() {
            private @Nullable T next;
            private boolean ended;

            @Override
            public boolean hasNext() {
                if (next == null && !ended) {
                    next = supplier.get();
                    ended = next == null;
                }
                return !ended;
            }

            @Override
            public T next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                T value = requireNonNull(next);
                next = null;
                return value;
            }
        };
    }

    public static <T> Iterator<T> filter(Iterator<T> items, Predicate<T> predicate) {
        return untilNull(() -> {
            while (items.hasNext()) {
                T item = items.next();
                if (predicate.test(item)) {
                    return item;
                }
            }
            return null;
        });
    }

    public static <T> Iterator<T> flatten(Iterator<? extends Collection<T>> groups) {
        return com.google.common.collect.Iterators.concat(map(groups, Collection::iterator));
    }
}
