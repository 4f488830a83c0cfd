package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.AvroDecoders;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.avro.Schema;
import org.apache.avro.file.DataFileReader;
import org.apache.avro.file.DataFileStream;
import org.apache.avro.file.SeekableByteArrayInput;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.IndexedRecord;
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
import org.jspecify.annotations.Nullable;
import scala.jdk.javaapi.CollectionConverters;

/** The Avro format. Each file is read whole by one reader. */
public record AvroFormat(SourceLocation storage) implements BinaryFormat {
    private static final int MARKER_BYTES = 16;

    @Override
    public String format() {
        return "avro";
    }

    /** Estimates the number of rows from the first blocks, because an Avro file does not store its row count. */
    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        try (FSDataInputStream bytes = storage.open(file);
                DataFileStream<Object> avro = open(bytes)) {
            long rows = 0;
            for (; avro.hasNext() && bytes.getPos() < 16 << 20; avro.nextBlock()) {
                rows += avro.getBlockCount();
            }
            return new FormatReader.Size(Math.round((double) rows * file.length() / bytes.getPos()), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file, DecodeOptions options) throws IOException {
        try (FSDataInputStream bytes = storage.open(file);
                DataFileStream<Object> avro = open(bytes)) {
            Schema schema = avro.getSchema();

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
            AvroDecoders own = new AvroDecoders(schema, options.types());
            StructType stored = own.suitsSpark()
                    ? (StructType) SchemaConverters.toSqlType(schema).dataType()
                    : null;
            return new Contents(
                    Contents.fieldsOf(own.names(), own.decoders(), stored),
                    stored,
                    Set.of(),
                    List.of(),
                    Set.of(),
                    Set.of());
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

    @Override
    public RecordReader openRecords(BinaryRange range, DecodeOptions options, SQLConf settings) throws IOException {
        InputStream bytes = storage.open(range.file());
        try {
            DataFileStream<Object> avro = open(bytes);
            List<Decoder> decoders = new AvroDecoders(avro.getSchema(), options.types()).decoders();
            boolean records = avro.getSchema().getType() == Schema.Type.RECORD;
            return new RecordReader() {
                @Override
                public List<Decoder> decoders() {
                    return decoders;
                }

                @Override
                public @Nullable Object @Nullable [] next() {
                    if (!avro.hasNext()) {
                        return null;
                    }
                    Object value = avro.next();
                    return records
                            ? IntStream.range(0, decoders.size())
                                    .mapToObj(((IndexedRecord) value)::get)
                                    .toArray()
                            : new Object[] {value};
                }

                @Override
                public void close() throws IOException {
                    avro.close();
                }
            };
        } catch (IOException | RuntimeException e) {
            bytes.close();
            throw e;
        }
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
