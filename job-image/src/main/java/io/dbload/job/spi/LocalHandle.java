package io.dbload.job.spi;

import static java.util.Objects.requireNonNull;

import java.io.Serializable;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Lets tasks reach an object of the driver that cannot be serialized, such as a writer with an open transaction. It works
 * only where the tasks run in the driver's process.
 */
public final class LocalHandle<T> implements Serializable, AutoCloseable {
    private static final long serialVersionUID = 1L;
    private static final AtomicLong IDS = new AtomicLong();
    private static final Map<Long, Object> OBJECTS = new ConcurrentHashMap<>();

    private final long id = IDS.incrementAndGet();

    public LocalHandle(T object) {
        OBJECTS.put(id, object);
    }

    @SuppressWarnings("unchecked") // Only the constructor adds an object under this id.
    public T get() {
        return (T) requireNonNull(OBJECTS.get(id), "the driver has closed what this task uses");
    }

    @Override
    public void close() {
        OBJECTS.remove(id);
    }
}
