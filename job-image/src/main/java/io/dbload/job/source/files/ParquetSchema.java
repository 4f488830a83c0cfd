package io.dbload.job.source.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.Field;
import io.dbload.job.core.LoadException;
import java.io.Serializable;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetReadSupport;
import org.apache.spark.sql.execution.datasources.parquet.ParquetToSparkSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The columns of all the files of a source, matched by name.
 *
 * @param stored as Spark reads them: a timestamp of nanoseconds is a long
 * @param fields as they are handed on
 */
record ParquetSchema(StructType stored, List<Field> fields) implements Serializable {
    static ParquetSchema of(List<SourceFile> files, List<ParquetMetadata> footers) {
        SQLConf settings = new SQLConf();
        settings.setConfString(SQLConf.LEGACY_PARQUET_NANOS_AS_LONG().key(), "true");
        ParquetToSparkSchemaConverter converter = new ParquetToSparkSchemaConverter(settings);
        StructType stored = new StructType();
        Map<String, Optional<DataType>> nanos = new HashMap<>();
        Set<List<Object>> seen = new HashSet<>();
        for (SourceFile file : files) {
            ParquetMetadata footer = footers.get(file.index());
            MessageType message = footer.getFileMetaData().getSchema();
            // Spark notes its own types there: without them, an interval would be a bare number.
            String sparkTypes = footer.getFileMetaData()
                    .getKeyValueMetaData()
                    .getOrDefault(ParquetReadSupport.SPARK_METADATA_KEY(), "");
            if (!seen.add(List.of(message, sparkTypes))) {
                continue;
            }
            try {
                stored = stored.merge(
                        ParquetFileFormat.readSchemaFromFooter(new Footer(file.path(), footer), converter)
                                .asNullable(),
                        true);
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "The columns of " + file.name()
                                + " cannot be read, or differ in type from those of the files before it: "
                                + Causes.describe(e),
                        e);
            }
            for (Type column : message.getFields()) {
                Optional<DataType> timestamp = nanosTimestamp(column, file);
                if (!nanos.computeIfAbsent(column.getName(), name -> timestamp).equals(timestamp)) {
                    throw new LoadException(
                            ErrorCode.SOURCE_UNREADABLE,
                            "The column \"%s\" has another type in %s than in the files before it."
                                    .formatted(column.getName(), file.name()));
                }
            }
        }
        List<Field> fields = Stream.of(stored.fields())
                .map(field -> Field.typed(
                        field.name(),
                        nanos.getOrDefault(field.name(), Optional.empty()).orElse(field.dataType())))
                .toList();
        return new ParquetSchema(stored, fields);
    }

    /** The columns that are stored as nanoseconds. */
    int[] nanosColumns() {
        return IntStream.range(0, fields.size())
                .filter(i -> !fields.get(i).type().equals(stored.fields()[i].dataType()))
                .toArray();
    }

    private static Optional<DataType> nanosTimestamp(Type column, SourceFile file) {
        if (!column.isPrimitive()) {
            if (column.asGroupType().getFields().stream()
                    .anyMatch(inner -> nanosTimestamp(inner, file).isPresent())) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "%s has a timestamp of nanoseconds inside \"%s\", which Spark would read as a number. Write it as microseconds."
                                .formatted(file.name(), column.getName()));
            }
            return Optional.empty();
        }
        if (column.getLogicalTypeAnnotation() instanceof TimestampLogicalTypeAnnotation timestamp
                && timestamp.getUnit() == LogicalTypeAnnotation.TimeUnit.NANOS) {
            return Optional.of(timestamp.isAdjustedToUTC() ? DataTypes.TimestampType : DataTypes.TimestampNTZType);
        }
        return Optional.empty();
    }
}
