package io.dbload.job.connector.files.table;

import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.text.RowBoundaries;
import io.dbload.job.spi.Origins;
import java.io.IOException;
import java.io.Serializable;
import java.util.Optional;

/** A delimited file or a sheet whose layout has been detected. It is sent to tasks. */
public interface TableFile extends Serializable {

    TableLayout layout();

    TableOptions options();

    /** Returns the delimiter, or a comma if the format has none. */
    char delimiter();

    /** Returns what errors call the file and its lines. */
    Origins.Part part();

    /** Returns how to split the file, or empty if it needs one reader. */
    Optional<RowBoundaries> boundaries();

    LineReader open(FileRange range) throws IOException;
}
