package io.dbload.job.connector.files;

import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import java.util.List;

/** Reads the files of one format. */
public interface FormatReader {

    /**
     * The measured or estimated size of a file.
     *
     * @param bytes the uncompressed size
     * @param detected a description of the detected encoding and layout, which the plan shows
     */
    record Size(long rows, long bytes, String detected) {}

    Size measure(SourceFile file, ReadHints hints);

    Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options, ReadHints hints);
}
