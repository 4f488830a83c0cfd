package io.dbload.job.source.files;

import java.io.Serializable;

/**
 * Whole rows of a text file, from one byte to before another.
 *
 * @param linesBefore the lines of the file before its start
 */
record Piece(SourceFile file, long start, long end, long linesBefore) implements Serializable {
    static Piece whole(SourceFile file) {
        return new Piece(file, 0, file.length(), 0);
    }

    long length() {
        return end - start;
    }
}
