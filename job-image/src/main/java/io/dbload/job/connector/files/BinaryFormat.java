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
     * The metadata of one file.
     *
     * @param stored the columns as Spark reads them
     * @param nanos the columns that Spark reads as numbers of nanoseconds, each with its timestamp type
     * @param unfilterable the columns for which a pushed-down filter could make the reader skip a matching row
     * @param blocks the parts that can be read independently, or none if the file must be read by one reader
     */
    record Contents(StructType stored, Map<String, DataType> nanos, Set<String> unfilterable, List<Block> blocks) {}

    record Block(long start, long bytes, long rows) {}

    /** Returns Spark's name for the format. */
    String format();

    FormatReader.Size measure(SourceFile file) throws IOException;

    Contents contents(SourceFile file) throws IOException;

    /** Returns Spark's own reader of the format, for all columns of a schema and with no filter. */
    FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema);

    /**
     * Returns whether a file stores the row count of each block. If it does not, one reader must read the whole file to
     * number its rows.
     */
    default boolean hasRowGroups() {
        return false;
    }
}
