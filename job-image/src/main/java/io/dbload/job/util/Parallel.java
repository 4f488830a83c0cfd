package io.dbload.job.util;

import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/** Runs an action on items with a bounded number of threads. */
public final class Parallel {
    private Parallel() {}

    /**
     * Starts the items in their order, and returns when all have ended. After a failure it starts no more, waits for the others, and throws it.
     *
     * @param weight how many of the slots an item takes while it runs
     * @param cancel is given the first failure, and should make the running actions end soon
     */
    public static <T> void forEach(
            List<T> items, int slots, ToIntFunction<T> weight, Consumer<T> action, Consumer<Throwable> cancel) {
        Semaphore free = new Semaphore(slots);
        AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
        for (T item : items) {
            int taken = Math.max(1, Math.min(slots, weight.applyAsInt(item)));
            free.acquireUninterruptibly(taken);
            if (failure.get() != null) {
                free.release(taken);
                break;
            }
            Thread thread = new Thread(
                    () -> {
                        try {
                            action.accept(item);
                        } catch (Throwable e) {
                            if (failure.compareAndSet(null, e)) {
                                cancel.accept(e);
                            }
                        } finally {
                            free.release(taken);
                        }
                    },
                    "dbload-table");
            thread.setDaemon(true);
            thread.start();
        }
        free.acquireUninterruptibly(slots);
        Throwable first = failure.get();
        if (first != null) {
            throw ExceptionUtils.asRuntimeException(first);
        }
    }
}
