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

/** Lets so many loads have a pod at a time, and the others wait in the order in which their runs began. */
final class Turns<K> {
    private final int cap;
    private final Consumer<K> wake;
    private final Set<K> holders = new HashSet<>();
    private final Map<K, Waiter<K>> waiters = new HashMap<>();
    private final TreeSet<Waiter<K>> queue = new TreeSet<>(
            Comparator.<Waiter<K>, Instant>comparing(Waiter::since).thenComparing(Waiter::number));
    private long arrivals;

    private record Waiter<K>(K load, Instant since, long number) {}

    /**
     * @param cap 0 for none
     * @param wake is told of a load that has been given its turn
     */
    Turns(int cap, Consumer<K> wake) {
        this.cap = cap == 0 ? Integer.MAX_VALUE : cap;
        this.wake = wake;
    }

    /** For a load that has a pod, whatever the cap. */
    synchronized void keep(K load) {
        leaveQueue(load);
        holders.add(load);
    }

    /** Returns whether it is the load's turn. If not, it waits for it. */
    synchronized boolean ask(K load, Instant since) {
        join(load, since);
        grant(load);
        return holders.contains(load);
    }

    /** Takes a place in the queue, without anyone being given a turn. */
    synchronized void join(K load, Instant since) {
        if (!holders.contains(load) && !waiters.containsKey(load)) {
            Waiter<K> waiter = new Waiter<>(load, since, arrivals++);
            waiters.put(load, waiter);
            queue.add(waiter);
        }
    }

    synchronized void leave(K load) {
        leaveQueue(load);
        holders.remove(load);
        grant(load);
    }

    synchronized int running() {
        return holders.size();
    }

    synchronized int waiting() {
        return queue.size();
    }

    private void grant(K awake) {
        while (holders.size() < cap && !queue.isEmpty()) {
            K next = queue.first().load();
            keep(next);
            if (!next.equals(awake)) {
                wake.accept(next);
            }
        }
    }

    private void leaveQueue(K load) {
        Optional.ofNullable(waiters.remove(load)).ifPresent(queue::remove);
    }
}
