package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.ParquetColumns;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.ParquetReadOptions;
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
public record ParquetFormat(SourceLocation storage) implements BinaryFormat {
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
        List<BlockMetaData> groups =
                ParquetFooter.read(storage, file).metadata().getBlocks();
        return new FormatReader.Size(
                groups.stream().mapToLong(BlockMetaData::getRowCount).sum(),
                groups.stream().mapToLong(BlockMetaData::getTotalByteSize).sum(),
                "");
    }

    @Override
    public Contents contents(SourceFile file, DecodeOptions options) throws IOException {
        ParquetFooter read = ParquetFooter.read(storage, file);
        ParquetMetadata footer = read.metadata();
        ParquetDecoders own = new ParquetDecoders(footer, options, SQLConf.get());
        Optional<ParquetColumns> spark =
                own.suitsSpark() && !read.repaired() ? sparkColumns(file, read) : Optional.empty();
        StructType stored = spark.map(ParquetColumns::stored).orElse(null);

        Contents contents = new Contents(
                Contents.fieldsOf(read.names(), own.decoders(), stored),
                stored,
                // Spark truncates a filter's bound to the column's unit, so these columns are unfilterable.
                spark.map(ParquetColumns::millis).orElse(Set.of()),
                footer.getBlocks().stream()
                        .map(group -> new Block(
                                group.getRowCount() == 0 ? 0 : group.getStartingPos(),
                                group.getCompressedSize(),
                                group.getRowCount()))
                        .toList(),
                own.emptyColumns(),
                own.derivedColumns());
        return PandasRangeIndex.of(read).map(index -> index.addTo(contents)).orElse(contents);
    }

    @Override
    public RecordReader openRecords(BinaryRange range, DecodeOptions options, SQLConf settings) throws IOException {
        ParquetFooter read = ParquetFooter.read(storage, range.file());
        ParquetMetadata footer = read.metadata();
        // The types depend on the statistics of all row groups, and not only on those of the range.
        List<Decoder> decoders = new ParquetDecoders(footer, options, settings).decoders();
        List<BlockMetaData> groups = footer.getBlocks().stream()
                .filter(group -> group.getRowCount() > 0)
                .filter(group -> range.rows() == BinaryRange.UNCOUNTED
                        || (group.getStartingPos() >= range.start() && group.getStartingPos() < range.end()))
                .toList();
        ParquetInput input = new ParquetInput(storage, range.file());
        ParquetReadOptions reading = ParquetFooter.options()
                .withCodecFactory(new ParquetCodecs(storage.fileSystem().getConf()))
                .usePageChecksumVerification(true)
                .build();
        RecordReader records = new ParquetRecords(
                new ParquetFileReader(
                        input, new ParquetMetadata(footer.getFileMetaData(), groups), reading, input.newStream()),
                decoders);
        return PandasRangeIndex.of(read)
                .map(index -> index.addTo(records, range.firstRow()))
                .orElse(records);
    }

    /** Returns empty if Spark cannot make sense of the schema. */
    private static Optional<ParquetColumns> sparkColumns(SourceFile file, ParquetFooter footer) {
        try {
            ParquetColumns columns = ParquetColumns.of(new Footer(file.path(), footer.metadata()));

            return List.of(columns.stored().fieldNames()).equals(footer.names())
                    ? Optional.of(columns)
                    : Optional.empty();
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            return Optional.empty();
        }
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
}
