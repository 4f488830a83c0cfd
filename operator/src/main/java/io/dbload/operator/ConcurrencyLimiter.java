package io.dbload.operator;

import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * Limits how many loads have a pod at the same time. The other loads wait for a permit in the order in which their runs
 * started.
 */
final class ConcurrencyLimiter<K> {
    private final int limit;
    private final Consumer<K> onGranted;
    private final Set<K> holders = new HashSet<>();
    private final Map<K, Waiter<K>> waiters = new HashMap<>();
    private final TreeSet<Waiter<K>> queue = new TreeSet<>(
            Comparator.<Waiter<K>, Instant>comparing(Waiter::startedAt).thenComparing(Waiter::sequenceNumber));
    private long nextSequenceNumber;

    private record Waiter<K>(K load, Instant startedAt, long sequenceNumber) {}

    /**
     * @param limit the number of permits, or 0 for no limit
     * @param onGranted called with a waiting load when it is granted a permit
     */
    ConcurrencyLimiter(int limit, Consumer<K> onGranted) {
        this.limit = limit == 0 ? Integer.MAX_VALUE : limit;
        this.onGranted = onGranted;
    }

    /** Gives a permit to a load that already has a pod, even if that exceeds the limit. */
    synchronized void forceAcquire(K load) {
        dequeue(load);
        holders.add(load);
    }

    /** Returns whether the load holds a permit. If it does not, it stays in the queue until it is granted one. */
    synchronized boolean tryAcquire(K load, Instant startedAt) {
        enqueue(load, startedAt);
        grantPermits(load);
        return holders.contains(load);
    }

    /** Adds the load to the queue without granting any permits. */
    synchronized void enqueue(K load, Instant startedAt) {
        if (!holders.contains(load) && !waiters.containsKey(load)) {
            Waiter<K> waiter = new Waiter<>(load, startedAt, nextSequenceNumber++);
            waiters.put(load, waiter);
            queue.add(waiter);
        }
    }

    synchronized void release(K load) {
        dequeue(load);
        holders.remove(load);
        grantPermits(load);
    }

    synchronized int runningCount() {
        return holders.size();
    }

    synchronized int queuedCount() {
        return queue.size();
    }

    private void grantPermits(K caller) {
        while (holders.size() < limit && !queue.isEmpty()) {
            K next = queue.first().load();
            forceAcquire(next);
            if (!next.equals(caller)) {
                onGranted.accept(next);
            }
        }
    }

    private void dequeue(K load) {
        Optional.ofNullable(waiters.remove(load)).ifPresent(queue::remove);
    }
}
