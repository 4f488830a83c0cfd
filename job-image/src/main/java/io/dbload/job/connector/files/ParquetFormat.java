package io.dbload.job.connector.files;

import io.dbload.job.connector.base.ParquetColumns;
import java.io.IOException;
import java.util.List;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.hadoop.Footer;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;

record ParquetFormat(SourceLocation storage) implements BinaryFormat {
    @Override
    public String format() {
        return "parquet";
    }

    @Override
    public boolean indexesRows() {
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
                // Spark cuts a filter's bound to the column's unit.
                columns.millis(),
                footer.getBlocks().stream()
                        .map(group -> new Block(
                                group.getRowCount() == 0 ? 0 : group.getStartingPos(),
                                group.getCompressedSize(),
                                group.getRowCount()))
                        .toList());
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
