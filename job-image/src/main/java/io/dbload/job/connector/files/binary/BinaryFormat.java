package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.spi.Field;
import java.io.IOException;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/** A format whose files describe their own columns. */
public interface BinaryFormat extends Serializable {

    /**
     * The metadata of one file.
     *
     * @param stored the columns as Spark reads them, or null if the file needs a {@link RecordReader}
     * @param unfilterable the columns for which a pushed-down filter could make the reader skip a matching row
     * @param blocks the parts that can be read independently, or none if the file must be read by one reader
     * @param empty the columns that are known to have only NULLs
     * @param derived the columns that a writer added by itself, such as the index of pandas
     */
    record Contents(
            List<Field> fields,
            @Nullable StructType stored,
            Set<String> unfilterable,
            List<Block> blocks,
            Set<String> empty,
            Set<String> derived)
            implements Serializable {

        /** @param stored Spark's types, which take the place of the decoders' if Spark reads the file */
        static List<Field> fieldsOf(List<String> names, List<Decoder> decoders, @Nullable StructType stored) {
            StructType types = stored == null ? null : stored.asNullable();
            return IntStream.range(0, names.size())
                    .mapToObj(i -> {
                        Field field = decoders.get(i).field().withName(names.get(i));
                        return types == null
                                ? field
                                : field.withType(types.apply(names.get(i)).dataType());
                    })
                    .toList();
        }
    }

    record Block(long start, long bytes, long rows) implements Serializable {}

    /** Returns Spark's name for the format. */
    String format();

    FormatReader.Size measure(SourceFile file) throws IOException;

    Contents contents(SourceFile file, DecodeOptions options) throws IOException;

    /** Returns Spark's own reader of the format, for all columns of a schema and with no filter. It serves files with {@link Contents#stored}. */
    default FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema) {
        throw new UnsupportedOperationException("Spark reads no " + format() + " file.");
    }

    RecordReader openRecords(BinaryRange range, DecodeOptions options, SQLConf settings) throws IOException;

    /**
     * Returns whether a file stores the row count of each block. If it does not, one reader must read the whole file to
     * number its rows.
     */
    default boolean hasRowGroups() {
        return false;
    }
}
