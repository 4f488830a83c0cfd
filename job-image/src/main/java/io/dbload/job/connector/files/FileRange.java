package io.dbload.job.connector.files;

import java.io.Serializable;

/**
 * Whole rows of a text file, from one byte to before another.
 *
 * @param linesBefore the lines of the file before its start
 */
record FileRange(SourceFile file, long start, long end, long linesBefore) implements Serializable {
    static FileRange whole(SourceFile file) {
        return new FileRange(file, 0, file.length(), 0);
    }

    long length() {
        return end - start;
    }
}
