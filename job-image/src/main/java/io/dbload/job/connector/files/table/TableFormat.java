package io.dbload.job.connector.files.table;

import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.spi.ReadHints;
import java.io.IOException;

/** A format whose files are grids of cells, with names only if a line of the grid gives them. */
public interface TableFormat {

    /**
     * @param lines a reader of the lines that the detection has seen
     * @param complete whether those are all
     * @param description what was detected before the layout, such as the encoding
     */
    record Sample(TableFile file, LineReader lines, boolean complete, String description) {}

    Sample sample(SourceFile file, ReadHints hints) throws IOException;

    /** Estimates the rows and the uncompressed bytes of a file. */
    FormatReader.Size measure(SourceFile file, TableFile table) throws IOException;
}
