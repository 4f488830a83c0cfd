package io.dbload.job.connector.files;

import java.io.Serializable;

/**
 * A range of bytes in a text file that contains only whole rows. The end is exclusive.
 *
 * @param linesBefore the number of lines in the file before the range
 */
public record FileRange(SourceFile file, long start, long end, long linesBefore) implements Serializable {
    public static FileRange whole(SourceFile file) {
        return new FileRange(file, 0, file.length(), 0);
    }

    public long length() {
        return end - start;
    }
}
