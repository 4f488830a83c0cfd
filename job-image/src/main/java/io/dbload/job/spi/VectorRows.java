package io.dbload.job.spi;

import java.util.Iterator;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * An iterator over rows that are stored in column vectors and have no parse errors, so that a reader can take many at
 * once. A step that filters or changes rows wraps the iterator, which hides this interface. Its methods may be called
 * only after {@link #hasNext} has returned true.
 */
public interface VectorRows extends Iterator<SourceRow> {
    /** Returns the column vectors that contain the next row. */
    ColumnarBatch vectors();

    /** Returns the position of the next row in those vectors. */
    int position();

    /**
     * Skips rows of the current vectors, and returns the origin of the first one. The others have consecutive origins.
     */
    long skip(int rows);
}
