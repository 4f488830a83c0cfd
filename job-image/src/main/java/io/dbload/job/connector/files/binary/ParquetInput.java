package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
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
        return HadoopStreams.wrap(storage.open(file));
    }

    @Override
    public String toString() {
        return "it";
    }
}
