package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.RowCodec;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.util.Iterators;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.package$;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/**
 * The ranges of Parquet, ORC or Avro files that one task reads.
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
        UnsafeProjection copy = RowCodec.projection(paddedColumns());
        return SplitReader.of(
                Iterators.map(reader, row -> row.set(copy.apply(row.values()), row.origin())), reader::close);
    }

    /**
     * Returns an expression for each column. The ORC reader strips the trailing spaces of a char(n), and these
     * expressions restore them, as Spark's scan does.
     */
    private List<Expression> paddedColumns() {
        Seq<Attribute> columns = CollectionConverters.asScala(
                        List.<Attribute>copyOf(CollectionConverters.asJava(DataTypeUtils.toAttributes(schema))))
                .toSeq();
        boolean pad = SparkFileReaders.sqlConf(settings).readSideCharPadding();
        return CollectionConverters.asJava(columns).stream()
                .map(column -> pad ? CharVarcharUtils.addPaddingForScan(column) : (Expression) column)
                .map(value -> BindReferences.bindReference(value, package$.MODULE$.AttributeSeq(columns), false))
                .toList();
    }
}
