package io.dbload.job.connector.files;

import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import java.util.List;

/** How the files of one format are read. */
interface FormatReader {
    /**
     * @param bytes once uncompressed
     * @param detected how the file is written, for the plan
     */
    record Size(long rows, long bytes, String detected) {}

    Size measure(SourceFile file);

    Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options);
}
