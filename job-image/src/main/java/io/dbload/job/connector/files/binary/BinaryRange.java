package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceFile;
import java.io.Serializable;

/**
 * Consecutive whole blocks of a Parquet, ORC or Avro file.
 *
 * @param firstRow the number of rows in the file before the range
 * @param rows the number of rows in the range, or {@link #UNCOUNTED}
 */
record BinaryRange(SourceFile file, long start, long end, long firstRow, long rows) implements Serializable {
    static final long UNCOUNTED = -1;

    static BinaryRange whole(SourceFile file) {
        return new BinaryRange(file, 0, file.length(), 0, UNCOUNTED);
    }
}
