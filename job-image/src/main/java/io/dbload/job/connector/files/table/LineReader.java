package io.dbload.job.connector.files.table;

import io.dbload.job.connector.files.detect.Line;
import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The lines of one open range of a delimited file, or the rows of a sheet. */
public interface LineReader extends Closeable {

    /** Returns null at the end. */
    @Nullable
    Line next() throws IOException;

    /** Returns why a line is a bad row in this format, whatever its table. */
    default @Nullable String problem(Line line) {
        return null;
    }
}
