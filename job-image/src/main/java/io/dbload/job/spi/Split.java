package io.dbload.job.spi;

import java.io.Serializable;

/**
 * A part of a source that one task reads, such as a range of a file or one query. It is serialized to reach its task, so
 * it holds no connection or open file.
 */
public interface Split<T> extends Serializable {
    /** Starts reading. A split may be opened more than once, and must give the same items each time. */
    SplitReader<T> open();
}
