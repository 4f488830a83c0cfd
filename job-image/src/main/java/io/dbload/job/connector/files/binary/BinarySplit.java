package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.RowCodec;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.util.Iterators;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructType;

/**
 * The ranges of Parquet or Avro files that one task reads.
 *
 * @param schema the columns of all files, as Spark reads them
 * @param vectorized whether later steps can work on the reader's own vectors, so that no row has to be copied
 */
record BinarySplit(
        BinaryFormat format,
        SourceLocation storage,
        Map<String, String> settings,
        StructType schema,

        boolean vectorized,
        List<BinaryRange> ranges)
        implements Split<SourceRow> {

    @Override
    public SplitReader<SourceRow> open() {
        BinarySplitReader reader =
                new BinarySplitReader(new SparkFileReaders(format, storage, schema, settings), ranges);
        if (vectorized) {
            return reader;
        }
        UnsafeProjection copy = RowCodec.copier(RowCodec.of(schema).types());
        return SplitReader.of(
                Iterators.map(reader, row -> row.set(copy.apply(row.values()), row.origin())), reader::close);
    }
}
