package io.dbload.job.connector.files;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.avro.Schema;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.file.DataFileStream;
import org.apache.avro.file.SeekableByteArrayInput;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.avro.AvroOptions;
import org.apache.spark.sql.avro.SchemaConverters;
import org.apache.spark.sql.execution.datasources.v2.FilePartitionReaderFactory;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.sources.Filter;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.v2.avro.AvroPartitionReaderFactory;
import org.apache.spark.util.SerializableConfiguration;
import scala.jdk.javaapi.CollectionConverters;

/** The Avro format. Each file is read whole by one reader. */
record AvroFormat(SourceLocation storage) implements BinaryFormat {
    private static final int MARKER_BYTES = 16;

    @Override
    public String format() {
        return "avro";
    }

    /** Estimates the number of rows from the first blocks, because an Avro file does not store its row count. */
    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        try (FSDataInputStream bytes = storage.fileSystem().open(file.path());
                DataFileStream<Object> avro = open(bytes)) {
            long rows = 0;
            for (; avro.hasNext() && bytes.getPos() < 16 << 20; avro.nextBlock()) {
                rows += avro.getBlockCount();
            }
            return new FormatReader.Size(Math.round((double) rows * file.length() / bytes.getPos()), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file) throws IOException {
        try (FSDataInputStream bytes = storage.fileSystem().open(file.path());
                DataFileStream<Object> avro = open(bytes)) {
            Schema schema = avro.getSchema();
            if (schema.toString().matches("(?s).*\"logicalType\":\"(time-|(local-)?timestamp-nanos).*")) {
                throw new IOException("Spark would read its times of day, or its nanoseconds, as bare numbers.");
            }
            // Avro's reader treats a truncated file as complete, so the file must end with the sync marker of its
            // header.
            byte[] end = new byte[MARKER_BYTES];
            bytes.readFully(file.length() - MARKER_BYTES, end);
            byte[] start = new byte[(int) Math.min(file.length(), bytes.getPos())];
            bytes.readFully(0, start);
            if (!new String(start, StandardCharsets.ISO_8859_1)
                    .regionMatches(
                            headerLength(start) - MARKER_BYTES,
                            new String(end, StandardCharsets.ISO_8859_1),
                            0,
                            MARKER_BYTES)) {
                throw new IOException("it does not end with its marker, so it is cut short.");
            }
            return new Contents(
                    (StructType) SchemaConverters.toSqlType(schema).dataType(), Map.of(), Set.of(), List.of());
        }
    }

    @Override
    public FilePartitionReaderFactory readerFactory(
            SQLConf settings, Broadcast<SerializableConfiguration> hadoop, StructType schema) {
        return new AvroPartitionReaderFactory(
                settings,
                hadoop,
                schema,
                schema,
                new StructType(),
                new AvroOptions(
                        scala.collection.immutable.Map$.MODULE$.<String, String>empty(),
                        hadoop.value().value()),
                CollectionConverters.asScala(List.<Filter>of()).toSeq());
    }

    private static int headerLength(byte[] start) throws IOException {
        try (DataFileReader<Object> header =
                new DataFileReader<>(new SeekableByteArrayInput(start), new GenericDatumReader<>())) {
            return (int) header.previousSync();
        }
    }

    private static DataFileStream<Object> open(InputStream bytes) throws IOException {
        return new DataFileStream<>(bytes, new GenericDatumReader<>());
    }
}
