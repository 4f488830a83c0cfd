package io.dbload.job.connector.files;

import java.io.IOException;
import org.apache.parquet.hadoop.util.HadoopStreams;
import org.apache.parquet.io.InputFile;
import org.apache.parquet.io.SeekableInputStream;

/** Adapts a listed file to the interface of Parquet's reader. */
record ParquetInput(SourceLocation storage, SourceFile file) implements InputFile {
    @Override
    public long getLength() {
        return file.length();
    }

    @Override
    public SeekableInputStream newStream() throws IOException {
        return HadoopStreams.wrap(storage.fileSystem().open(file.path()));
    }

    @Override
    public String toString() {
        return "it";
    }
}
