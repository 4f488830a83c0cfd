package io.dbload.job.connector.files;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.orc.OrcFile;
import org.apache.orc.Reader;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.sql.execution.datasources.orc.OrcOptions;
import org.apache.spark.sql.execution.datasources.orc.OrcUtils;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.execution.datasources.v2.orc.OrcPartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SerializableConfiguration;
import scala.Option;

/** The ORC format. Each file is read whole by one reader. */
record OrcFormat(SourceLocation storage) implements BinaryFormat {
    @Override
    public String format() {
        return "orc";
    }

    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        try (Reader orc = open(file)) {
            return new FormatReader.Size(orc.getNumberOfRows(), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file) throws IOException {
        try (Reader orc = open(file)) {
            StructType stored = OrcUtils.toCatalystSchema(orc.getSchema());
            // The statistics of dates and times depend on the writer's calendar, zone and precision.
            Set<String> unfilterable = Stream.of(stored.fields())
                    .filter(column -> column.dataType().existsRecursively(DatetimeType.class::isInstance))
                    .map(StructField::name)
                    .collect(Collectors.toSet());
            return new Contents(stored, Map.of(), unfilterable, List.of());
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

    private Reader open(SourceFile file) throws IOException {
        return OrcFile.createReader(
                file.path(),
                OrcFile.readerOptions(storage.fileSystem().getConf()).filesystem(storage.fileSystem()));
    }
}
