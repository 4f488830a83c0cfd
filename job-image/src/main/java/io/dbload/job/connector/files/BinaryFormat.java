package io.dbload.job.connector.files;

import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;

/** A format whose files describe their own columns, and which Spark reads. */
interface BinaryFormat extends Serializable {
    /**
     * What the metadata of one file says.
     *
     * @param stored its columns as Spark reads them
     * @param nanos the columns that Spark reads as numbers of nanoseconds, with the types of their timestamps
     * @param misjudged the columns by which this format's reader could skip a row that a filter takes
     * @param blocks the parts that can be read apart; none if the file has one reader
     */
    record Contents(StructType stored, Map<String, DataType> nanos, Set<String> misjudged, List<Block> blocks) {}

    record Block(long start, long bytes, long rows) {}

    /** Spark's name for the format. */
    String format();

    FormatReader.Size measure(SourceFile file) throws IOException;

    Contents contents(SourceFile file) throws IOException;

    /** Returns Spark's own reader of the format, for all columns of a schema and with no filter. */
    FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema);

    /** Returns whether a file counts the rows of its blocks. If not, it has one reader, which numbers its rows. */
    default boolean hasRowGroups() {
        return false;
    }
}
