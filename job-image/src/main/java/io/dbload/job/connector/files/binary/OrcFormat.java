package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.orc.OrcConf;
import org.apache.orc.OrcFile;
import org.apache.orc.Reader;
import org.apache.orc.TypeDescription;
import org.apache.spark.sql.internal.SQLConf;

/** The ORC format. Each file is read whole by one {@link OrcBatches}, and never by Spark's own reader. */
public record OrcFormat(SourceLocation storage) implements BinaryFormat {
    @Override
    public String format() {
        return "orc";
    }

    @Override
    public FormatReader.Size measure(SourceFile file) throws IOException {
        try (Reader orc = openFooter(file)) {
            return new FormatReader.Size(orc.getNumberOfRows(), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file, DecodeOptions options) throws IOException {
        try (Reader orc = openFooter(file)) {
            TypeDescription schema = orc.getSchema();
            List<Decoder> decoders =
                    isBySpark(orc) ? SparkOrcRecords.decoders(schema) : OrcRecords.decoders(schema, options.types());
            return new Contents(
                    Contents.fieldsOf(OrcRecords.names(schema), decoders, null),
                    null,
                    Set.of(),
                    List.of(),
                    Set.of(),
                    Set.of());
        }
    }

    @Override
    public RecordReader openRecords(BinaryRange range, DecodeOptions options, SQLConf settings) throws IOException {
        Path path = storage.pathOf(range.file());
        OrcFile.ReaderOptions reading = options(range.file());
        try (Reader orc = openFooter(range.file())) {
            if (isBySpark(orc)) {
                return new SparkOrcRecords(new OrcBatches(path, reading));
            }
            // Only ORC's Java library has ever written the Julian calendar, and only it says which one a file has.
            OrcConf.PROLEPTIC_GREGORIAN_DEFAULT.setBoolean(
                    reading.getConfiguration(),
                    orc.getWriterVersion().getWriterImplementation() != OrcFile.WriterImplementation.ORC_JAVA);
        }
        return new OrcRecords(
                new OrcBatches(path, reading.useUTCTimestamp(true).convertToProlepticGregorian(true)), options.types());
    }

    private static boolean isBySpark(Reader orc) {
        return orc.getSchema().getCategory() == TypeDescription.Category.STRUCT
                && orc.hasMetadataValue("org.apache.spark.version");
    }

    private Reader openFooter(SourceFile file) throws IOException {
        return new OrcFileReader(storage.pathOf(file), options(file));
    }

    private OrcFile.ReaderOptions options(SourceFile file) throws IOException {
        return OrcFile.readerOptions(new Configuration(storage.fileSystem().getConf()))
                .filesystem(storage.fileSystemOf(file));
    }
}
