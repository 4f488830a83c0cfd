package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.Decoder;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the records of a range with the format's own library, for a file that Spark would refuse or misread. */
interface RecordReader extends Closeable {

    /** Returns a decoder for each column of the file. */
    List<Decoder> decoders();

    /** Returns the raw value of each column, or null at the end. */
    @Nullable
    Object @Nullable [] next() throws IOException;
}
