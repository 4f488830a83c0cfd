package io.dbload.job.spi;

import java.io.Serializable;
import java.util.Iterator;

/**
 * Work on one partition. It is serialized to reach its thread or executor, and so is its result. With executors a task may
 * run twice, even at the same time, and only one of its results counts.
 */
public interface Task<T, R> extends Serializable {
    R run(TaskContext context, Iterator<T> items);
}
