package io.dbload.job.connector.parquet;

import io.dbload.api.Json;
import io.dbload.job.connector.postgres.publish.WriteContext;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.mapreduce.Job;
import org.apache.parquet.hadoop.ParquetOutputFormat;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeUnit;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.datasources.OutputWriterFactory;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetReadSupport;
import org.apache.spark.sql.execution.datasources.parquet.ParquetWriteSupport;
import org.apache.spark.sql.types.StructType;

/**
 * Spark's Parquet format, extended to write some timestamps as nanoseconds. Readers take a folder's types from one of
 * its files, so new files must use the same unit as the existing ones.
 */
public final class NanosFormat extends ParquetFileFormat {
    private static final long serialVersionUID = 1L;

    /** The option that lists the nanosecond columns, as a JSON array. */
    static final String COLUMNS = "dbload.parquet.nanos";

    @Override
    public OutputWriterFactory prepareWrite(
            SparkSession spark, Job job, scala.collection.immutable.Map<String, String> options, StructType schema) {
        OutputWriterFactory factory = super.prepareWrite(spark, job, options, schema);
        ParquetOutputFormat.setWriteSupportClass(job, Support.class);
        return factory;
    }

    /** Converts the timestamps as rows are written. Parquet creates one instance for each file. */
    public static final class Support extends ParquetWriteSupport {
        private int[] ordinals = {};

        @Override
        public WriteContext init(Configuration conf) {
            WriteContext micros = super.init(conf);
            MessageType schema = micros.getSchema();
            List<String> names = List.of(Json.read(conf.get(COLUMNS), String[].class));
            ordinals = names.stream().mapToInt(schema::getFieldIndex).toArray();
            List<Type> columns = schema.getFields().stream()
                    .map(column -> names.contains(column.getName()) ? inNanos(column) : column)
                    .toList();
            // The schema that Spark records in the footer is removed, because it would make Spark read the values as
            // microseconds.
            Map<String, String> metadata = new HashMap<>(micros.getExtraMetaData());
            metadata.remove(ParquetReadSupport.SPARK_METADATA_KEY());
            return new WriteContext(new MessageType(schema.getName(), columns), metadata);
        }

        @Override
        public void write(InternalRow row) {
            InternalRow copy = row.copy();
            for (int ordinal : ordinals) {
                if (!copy.isNullAt(ordinal)) {
                    copy.setLong(ordinal, Math.multiplyExact(copy.getLong(ordinal), 1000));
                }
            }
            super.write(copy);
        }

        private static Type inNanos(Type column) {
            boolean instant = ((TimestampLogicalTypeAnnotation) column.getLogicalTypeAnnotation()).isAdjustedToUTC();
            return column.asPrimitiveType()
                    .withLogicalTypeAnnotation(LogicalTypeAnnotation.timestampType(instant, TimeUnit.NANOS));
        }
    }
}
