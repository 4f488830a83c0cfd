package io.dbload.job.connector.files;

import io.dbload.job.connector.base.ParquetColumns;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetInputFormat;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.internal.config.ConfigEntry;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.datasources.parquet.ParquetOptions;
import org.apache.spark.sql.execution.datasources.parquet.ParquetReadSupport;
import org.apache.spark.sql.execution.datasources.parquet.ParquetUtils;
import org.apache.spark.sql.execution.datasources.parquet.ParquetWriteSupport;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.execution.datasources.v2.parquet.ParquetPartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import scala.Option;

/** The Parquet format, whose files can be split by row group. */
record ParquetFormat(SourceLocation storage) implements BinaryFormat {
    @Override
    public String format() {
        return "parquet";
    }

    @Override
    public boolean hasRowGroups() {
        return true;
    }

    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        List<BlockMetaData> groups = footer(file).getBlocks();
        return new FormatReader.Size(
                groups.stream().mapToLong(BlockMetaData::getRowCount).sum(),
                groups.stream().mapToLong(BlockMetaData::getTotalByteSize).sum(),
                "");
    }

    @Override
    public Contents contents(SourceFile file) throws IOException {
        ParquetMetadata footer = footer(file);
        ParquetColumns columns = ParquetColumns.of(new Footer(file.path(), footer));
        return new Contents(
                columns.stored(),
                columns.nanos(),
                // Spark truncates a filter's bound to the column's unit, so these columns are unfilterable.
                columns.millis(),
                footer.getBlocks().stream()
                        .map(group -> new Block(
                                group.getRowCount() == 0 ? 0 : group.getStartingPos(),
                                group.getCompressedSize(),
                                group.getRowCount()))
                        .toList());
    }

    @Override
    public FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema) {
        // Spark's scan passes these settings to the reader in the same way.
        Configuration conf = hadoop.value().value();
        conf.set(ParquetInputFormat.READ_SUPPORT_CLASS, ParquetReadSupport.class.getName());
        conf.set(ParquetReadSupport.SPARK_ROW_REQUESTED_SCHEMA(), schema.json());
        conf.set(ParquetWriteSupport.SPARK_ROW_SCHEMA(), schema.json());
        for (ConfigEntry<?> setting : List.<ConfigEntry<?>>of(
                SQLConf.SESSION_LOCAL_TIMEZONE(),
                SQLConf.NESTED_SCHEMA_PRUNING_ENABLED(),
                SQLConf.CASE_SENSITIVE(),
                SQLConf.PARQUET_BINARY_AS_STRING(),
                SQLConf.PARQUET_INT96_AS_TIMESTAMP(),
                SQLConf.PARQUET_INFER_TIMESTAMP_NTZ_ENABLED(),
                SQLConf.LEGACY_PARQUET_NANOS_AS_LONG(),
                SQLConf.PARQUET_READER_RESPECT_UNKNOWN_TYPE_ANNOTATION())) {
            conf.set(setting.key(), settings.getConfString(setting.key()));
        }
        return new ParquetPartitionReaderFactory(
                settings,
                hadoop,
                schema,
                schema,
                new StructType(),
                new Filter[0],
                Option.empty(),
                new ParquetOptions(scala.collection.immutable.Map$.MODULE$.<String, String>empty(), settings));
    }

    /** Returns whether the reader returns column vectors for a schema, rather than single rows. */
    static boolean readsVectors(SQLConf settings, StructType schema) {
        return settings.wholeStageEnabled()
                && ParquetUtils.isBatchReadSupportedForSchema(settings, schema)
                && !WholeStageCodegenExec.isTooManyFields(settings, schema);
    }

    private ParquetMetadata footer(SourceFile file) throws IOException {
        // The default options would parse Hadoop's XML again for each file.
        ParquetReadOptions options =
                ParquetReadOptions.builder(new PlainParquetConfiguration()).build();
        try (ParquetFileReader reader = ParquetFileReader.open(new ParquetInput(storage, file), options)) {
            return reader.getFooter();
        }
    }
}
