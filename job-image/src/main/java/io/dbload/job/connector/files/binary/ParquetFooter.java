package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.util.List;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.converter.ParquetMetadataConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;

/**
 * The metadata at the end of a Parquet file.
 *
 * @param repaired whether it had logical types that the library does not know. Those columns keep their physical types
 */
record ParquetFooter(ParquetMetadata metadata, boolean repaired) {

    private static final int TAIL_BYTES = 8;

    static ParquetFooter read(SourceLocation storage, SourceFile file) throws IOException {
        try (ParquetFileReader reader = ParquetFileReader.open(
                new ParquetInput(storage, file), options().build())) {
            return new ParquetFooter(reader.getFooter(), false);
        } catch (NullPointerException e) {
            // This is how the library fails on a type of a later version of the format.
            return new ParquetFooter(withoutUnknownTypes(storage, file), true);
        }
    }

    /** The default options would parse Hadoop's XML again for each file. */
    static ParquetReadOptions.Builder options() {
        return ParquetReadOptions.builder(new PlainParquetConfiguration());
    }

    List<String> names() {
        return metadata.getFileMetaData().getSchema().getFields().stream()
                .map(org.apache.parquet.schema.Type::getName)
                .toList();
    }

    private static ParquetMetadata withoutUnknownTypes(SourceLocation storage, SourceFile file) throws IOException {
        try (FSDataInputStream bytes = storage.open(file)) {
            bytes.seek(file.length() - TAIL_BYTES);
            bytes.seek(file.length() - TAIL_BYTES - Integer.reverseBytes(bytes.readInt()));
            FileMetaData stored = Util.readFileMetaData(new BufferedInputStream(bytes));
            for (SchemaElement column : stored.getSchema()) {
                if (column.isSetLogicalType() && column.getLogicalType().getSetField() == null) {
                    column.unsetLogicalType();
                }
            }
            return new ParquetMetadataConverter().fromParquetMetadata(stored);
        }
    }
}
