package io.dbload.job.connector.files;

import java.io.Serializable;

/**
 * Whole blocks of a Parquet, ORC or Avro file, which follow each other.
 *
 * @param firstRow the number of the file's rows before them
 * @param rows the number of their rows, or {@link #UNCOUNTED}
 */
record BinaryRange(SourceFile file, long start, long end, long firstRow, long rows) implements Serializable {
    static final long UNCOUNTED = -1;

    static BinaryRange whole(SourceFile file) {
        return new BinaryRange(file, 0, file.length(), 0, UNCOUNTED);
    }
}
