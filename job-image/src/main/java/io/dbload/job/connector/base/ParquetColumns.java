package io.dbload.job.connector.base;

import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeUnit;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetToSparkSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The columns of a Parquet file.
 *
 * @param stored the schema as Spark reads it
 * @param nanos the columns that Spark reads as numbers of nanoseconds, each with its timestamp type
 * @param millis the columns that are or contain timestamps in milliseconds
 */
public record ParquetColumns(StructType stored, Map<String, DataType> nanos, Set<String> millis) {
    public static ParquetColumns of(Footer footer) throws IOException {
        SQLConf settings = new SQLConf();
        settings.setConfString(SQLConf.LEGACY_PARQUET_NANOS_AS_LONG().key(), "true");
        // This uses the types that Spark records in the footer. Without them, an interval would be read as a plain
        // number.
        StructType stored = ParquetFileFormat.readSchemaFromFooter(footer, new ParquetToSparkSchemaConverter(settings));
        Map<String, DataType> nanos = new HashMap<>();
        Set<String> millis = new HashSet<>();
        for (ColumnDescriptor leaf :
                footer.getParquetMetadata().getFileMetaData().getSchema().getColumns()) {
            String name = leaf.getPath()[0];
            if (leaf.getPrimitiveType().getLogicalTypeAnnotation() instanceof TimestampLogicalTypeAnnotation time) {
                if (time.getUnit() == TimeUnit.MILLIS) {
                    millis.add(name);
                } else if (time.getUnit() == TimeUnit.NANOS && leaf.getPath().length > 1) {
                    throw new IOException("Spark would read the nanoseconds inside \"" + name
                            + "\" as a number. Write them as microseconds.");
                } else if (time.getUnit() == TimeUnit.NANOS) {
                    nanos.put(name, time.isAdjustedToUTC() ? DataTypes.TimestampType : DataTypes.TimestampNTZType);
                }
            }
        }
        return new ParquetColumns(stored, nanos, millis);
    }
}
