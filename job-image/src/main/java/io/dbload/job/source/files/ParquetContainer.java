package io.dbload.job.source.files;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetToSparkSchemaConverter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

record ParquetContainer(Storage storage) implements Container {
    @Override
    public String format() {
        return "parquet";
    }

    @Override
    public boolean indexesRows() {
        return true;
    }

    @Override
    public Reading.Size measure(SourceFile file) throws IOException {
        List<BlockMetaData> groups = footer(file).getBlocks();
        return new Reading.Size(
                groups.stream().mapToLong(BlockMetaData::getRowCount).sum(),
                groups.stream().mapToLong(BlockMetaData::getTotalByteSize).sum(),
                "");
    }

    @Override
    public Contents contents(SourceFile file) throws IOException {
        ParquetMetadata footer = footer(file);
        SQLConf settings = new SQLConf();
        settings.setConfString(SQLConf.LEGACY_PARQUET_NANOS_AS_LONG().key(), "true");
        // With the types that Spark notes in a footer: without them, an interval would be a bare number.
        StructType stored = ParquetFileFormat.readSchemaFromFooter(
                new Footer(file.path(), footer), new ParquetToSparkSchemaConverter(settings));
        Map<String, DataType> nanos = new HashMap<>();
        for (Type column : footer.getFileMetaData().getSchema().getFields()) {
            nanosTimestamp(column).ifPresent(type -> nanos.put(column.getName(), type));
        }
        return new Contents(
                stored,
                nanos,
                footer.getBlocks().stream()
                        .map(group -> new Block(
                                group.getRowCount() == 0 ? 0 : group.getStartingPos(),
                                group.getCompressedSize(),
                                group.getRowCount()))
                        .toList());
    }

    private ParquetMetadata footer(SourceFile file) throws IOException {
        try (ParquetFileReader reader = ParquetFileReader.open(new ParquetInput(storage, file))) {
            return reader.getFooter();
        }
    }

    private static Optional<DataType> nanosTimestamp(Type column) throws IOException {
        if (!column.isPrimitive()) {
            for (Type inner : column.asGroupType().getFields()) {
                if (nanosTimestamp(inner).isPresent()) {
                    throw new IOException("Spark would read the nanoseconds inside \"" + column.getName()
                            + "\" as a number. Write them as microseconds.");
                }
            }
        } else if (column.getLogicalTypeAnnotation() instanceof TimestampLogicalTypeAnnotation timestamp
                && timestamp.getUnit() == LogicalTypeAnnotation.TimeUnit.NANOS) {
            return Optional.of(timestamp.isAdjustedToUTC() ? DataTypes.TimestampType : DataTypes.TimestampNTZType);
        }
        return Optional.empty();
    }
}
