package io.dbload.job.connector.files.binary;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.spi.Field;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** A named index of evenly spaced integers. pandas keeps it in a Parquet file's metadata, and writes no column for it. */
record PandasRangeIndex(String name, long start, long step) {

    /** Metadata that was carried over to a file of other rows does not count, as in PyArrow. */
    static Optional<PandasRangeIndex> of(ParquetFooter footer) {
        String metadata =
                footer.metadata().getFileMetaData().getKeyValueMetaData().get("pandas");
        if (metadata == null) {
            return Optional.empty();
        }
        JsonNode index;
        try {
            index = Json.read(metadata, JsonNode.class).at("/index_columns/0");
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
        long rows = footer.metadata().getBlocks().stream()
                .mapToLong(BlockMetaData::getRowCount)
                .sum();
        long start = index.path("start").asLong();
        long step = index.path("step").asLong();
        boolean applies = index.path("kind").asText().equals("range")
                && index.path("name").isTextual()
                && !footer.names().contains(index.path("name").asText())
                && step != 0
                && -Math.floorDiv(start - index.path("stop").asLong(), step) == rows;
        return applies ? Optional.of(new PandasRangeIndex(index.path("name").asText(), start, step)) : Optional.empty();
    }

    /** Returns a file's contents with the index as the last column. Spark's readers cannot give it. */
    BinaryFormat.Contents addTo(BinaryFormat.Contents file) {
        return new BinaryFormat.Contents(
                Stream.concat(file.fields().stream(), Stream.of(Field.typed(name, DataTypes.LongType)))
                        .toList(),
                null,
                Set.of(),
                file.blocks(),
                file.empty(),
                Stream.concat(file.derived().stream(), Stream.of(name)).collect(Collectors.toSet()));
    }

    /** @param firstRow how many rows of the file precede those of the reader */
    RecordReader addTo(RecordReader records, long firstRow) {
        return new RecordReader() {
            private long row = firstRow;

            @Override
            public List<Decoder> decoders() {
                return Stream.concat(records.decoders().stream(), Stream.of(Decoder.unchanged(DataTypes.LongType)))
                        .toList();
            }

            @Override
            public @Nullable Object @Nullable [] next() throws IOException {
                @Nullable Object[] values = records.next();
                return values == null ? null : ArrayUtils.add(values, start + step * row++);
            }

            @Override
            public void close() throws IOException {
                records.close();
            }
        };
    }
}
