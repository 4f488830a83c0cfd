package io.dbload.job.testing;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.ParquetProperties;
import org.apache.parquet.column.statistics.DoubleStatistics;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;

/** Parquet files as writers other than Spark make them. */
public final class ParquetFiles {
    private ParquetFiles() {}

    /** @param columns in Parquet's schema language, such as {@code optional int64 id;} */
    public static Path write(Path file, String columns, List<? extends List<?>> rows) {
        MessageType schema = MessageTypeParser.parseMessageType("message m { " + columns + " }");
        Unchecked.run(() -> {
            Files.createDirectories(file.getParent());
            try (ParquetWriter<Group> writer = ExampleParquetWriter.builder(new LocalOutputFile(file))
                    .withConf(new PlainParquetConfiguration())
                    .withType(schema)
                    .build()) {
                for (List<?> row : rows) {
                    writer.write(group(schema, row));
                }
            }
        });
        return file;
    }

    /** Writes the column x with the statistics that Arrow gives it, which leave out NaN. */
    public static Path doubles(Path file, double... values) {
        Unchecked.run(() -> writeDoubles(file, values));
        return file;
    }

    public static MessageType schema(Path file) {
        return Unchecked.get(() -> {
            try (ParquetFileReader reader = ParquetFileReader.open(new LocalInputFile(file))) {
                return reader.getFileMetaData().getSchema();
            }
        });
    }

    private static void writeDoubles(Path file, double[] values) throws IOException {
        MessageType schema = MessageTypeParser.parseMessageType("message m { required double x; }");
        ColumnDescriptor column = schema.getColumns().get(0);
        DoubleStatistics statistics = (DoubleStatistics) Statistics.createStats(column.getPrimitiveType());
        DoubleStream.of(values).filter(value -> !Double.isNaN(value)).forEach(statistics::updateStats);
        ByteBuffer page = ByteBuffer.allocate(values.length * Double.BYTES).order(ByteOrder.LITTLE_ENDIAN);
        page.asDoubleBuffer().put(values);
        Files.createDirectories(file.getParent());
        try (ParquetFileWriter writer = new ParquetFileWriter(
                new LocalOutputFile(file),
                schema,
                ParquetFileWriter.Mode.CREATE,
                ParquetWriter.DEFAULT_BLOCK_SIZE,
                0,
                null,
                ParquetProperties.builder().build())) {
            writer.start();
            writer.startBlock(values.length);
            writer.startColumn(column, values.length, CompressionCodecName.UNCOMPRESSED);
            writer.writeDataPage(
                    values.length,
                    page.capacity(),
                    BytesInput.from(page.array()),
                    statistics,
                    values.length,
                    Encoding.RLE,
                    Encoding.RLE,
                    Encoding.PLAIN);
            writer.endColumn();
            writer.endBlock();
            writer.end(Map.of());
        }
    }

    private static Group group(MessageType schema, List<?> row) {
        Group group = new SimpleGroup(schema);
        for (int i = 0; i < row.size(); i++) {
            Object value = row.get(i);
            if (value instanceof Long number) {
                group.add(i, number);
            } else if (value instanceof Integer number) {
                group.add(i, number);
            } else if (value instanceof Double number) {
                group.add(i, number);
            } else if (value instanceof Boolean truth) {
                group.add(i, truth);
            } else if (value != null) {
                group.add(i, (String) value);
            }
        }
        return group;
    }
}
