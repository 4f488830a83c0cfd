package io.dbload.job.source.files;

import io.dbload.job.core.Engine;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import java.util.List;

/** How the files of one format are read. */
interface Reading {
    /**
     * @param bytes once uncompressed
     * @param detected how the file is written, for the plan
     */
    record Size(long rows, long bytes, String detected) {}

    Size measure(SourceFile file);

    Rows read(Engine engine, List<SourceFile> files, Source.Wishes wishes);
}
