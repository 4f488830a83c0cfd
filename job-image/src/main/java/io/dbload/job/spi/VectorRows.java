package io.dbload.job.spi;

import java.util.Iterator;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * Rows that lie in vectors and have no flaws, so that a reader may take many at once. A step that filters or changes rows
 * wraps the iterator, and thereby hides this. Each method is for after {@link #hasNext} has returned true.
 */
public interface VectorRows extends Iterator<SourceRow> {
    /** Those that hold the next row. */
    ColumnarBatch vectors();

    /** The next row's place in them. */
    int position();

    /** Passes over rows of the current vectors, and returns the origin of the first. Those of the others count on from it. */
    long skip(int rows);
}
