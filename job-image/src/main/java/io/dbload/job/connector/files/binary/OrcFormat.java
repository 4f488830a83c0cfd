package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.Field;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.orc.OrcConf;
import org.apache.orc.OrcFile;
import org.apache.orc.Reader;
import org.apache.orc.TypeDescription;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.sql.execution.datasources.orc.OrcOptions;
import org.apache.spark.sql.execution.datasources.orc.OrcUtils;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.execution.datasources.v2.orc.OrcPartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import scala.Option;

/** The ORC format. Each file is read whole by one reader. */
public record OrcFormat(SourceLocation storage) implements BinaryFormat {
    @Override
    public String format() {
        return "orc";
    }

    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        try (Reader orc = open(file, false)) {
            return new FormatReader.Size(orc.getNumberOfRows(), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file, DecodeOptions options) throws IOException {
        try (Reader orc = open(file, false)) {
            TypeDescription schema = orc.getSchema();
            // Spark cuts nanoseconds, and takes every date for one of the Julian calendar. Its own files suit it.
            boolean suitsSpark = schema.getCategory() == TypeDescription.Category.STRUCT
                    && (orc.hasMetadataValue("org.apache.spark.version") || !needsOwnReader(schema));
            StructType stored = suitsSpark ? OrcUtils.toCatalystSchema(schema) : null;
            List<Field> fields =
                    Contents.fieldsOf(OrcRecords.names(schema), OrcRecords.decoders(schema, options.types()), stored);
            // The statistics of dates and times depend on the writer's calendar, zone and precision.
            Set<String> unfilterable = fields.stream()
                    .filter(column -> column.type().existsRecursively(DatetimeType.class::isInstance))
                    .map(Field::name)
                    .collect(Collectors.toSet());
            return new Contents(fields, stored, unfilterable, List.of(), Set.of(), Set.of());
        }
    }

    @Override
    public RecordReader openRecords(BinaryRange range, DecodeOptions options, SQLConf settings) throws IOException {
        boolean byJava;
        try (Reader orc = open(range.file(), false)) {
            byJava = orc.getWriterVersion().getWriterImplementation() == OrcFile.WriterImplementation.ORC_JAVA;
        }
        // Only ORC's Java library has ever written the Julian calendar, and only it says which one a file has.
        Reader orc = open(range.file(), !byJava);
        try {
            return new OrcRecords(orc, options.types());
        } catch (IOException | RuntimeException e) {
            orc.close();
            throw e;
        }
    }

    @Override
    public FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema) {
        return new OrcPartitionReaderFactory(
                settings,
                hadoop,
                schema,
                schema,
                new StructType(),
                new Filter[0],
                Option.empty(),
                new OrcOptions(scala.collection.immutable.Map$.MODULE$.<String, String>empty(), settings),
                MemoryMode.ON_HEAP);
    }

    private static boolean needsOwnReader(TypeDescription type) {
        return switch (type.getCategory()) {
            case DATE, TIMESTAMP, TIMESTAMP_INSTANT, UNION -> true;
            default -> type.getChildren() != null && type.getChildren().stream().anyMatch(OrcFormat::needsOwnReader);
        };
    }

    /** @param gregorian the calendar of a file that names none */
    private Reader open(SourceFile file, boolean gregorian) throws IOException {
        Configuration hadoop = new Configuration(storage.fileSystem().getConf());
        OrcConf.PROLEPTIC_GREGORIAN_DEFAULT.setBoolean(hadoop, gregorian);
        return OrcFile.createReader(
                storage.pathOf(file),
                OrcFile.readerOptions(hadoop)
                        .filesystem(storage.fileSystemOf(file))
                        .useUTCTimestamp(true)
                        .convertToProlepticGregorian(true));
    }
}
