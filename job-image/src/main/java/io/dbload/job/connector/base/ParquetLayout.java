package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Describes the table in a folder of Parquet files. This record is stored as JSON in the folder's manifest.
 *
 * @param schema the schema in Spark's JSON format, including the partition columns
 * @param nanos the timestamp columns that the files store as nanoseconds, or null if there are none
 * @param narrow the types of the columns that another writer's files store in a narrower type than Spark's, such as
 *     {@code uint8}, or null if there are none
 */
public record ParquetLayout(
        JsonNode schema,
        List<String> partitionBy,
        @Nullable List<String> nanos,
        @Nullable Map<String, String> narrow) {
    public static ParquetLayout of(
            StructType schema, List<String> partitionBy, List<String> nanos, Map<String, String> narrow) {
        return new ParquetLayout(
                Json.read(schema.json(), JsonNode.class),
                partitionBy,
                nanos.isEmpty() ? null : nanos,
                narrow.isEmpty() ? null : narrow);
    }

    /** Parses a manifest's layout. Returns empty if there is none, or if it belongs to another kind of target. */
    public static Optional<ParquetLayout> read(@Nullable JsonNode stored) {
        return Optional.ofNullable(stored)
                .filter(layout -> layout.has("schema"))
                .map(layout -> Json.convert(layout, ParquetLayout.class));
    }

    public StructType columns() {
        return (StructType) DataType.fromJson(schema.toString());
    }

    public Optional<String> narrowType(String column) {
        return Optional.ofNullable(narrow).map(types -> types.get(column));
    }

    public boolean inNanos(String column) {
        return requireNonNullElse(nanos, List.of()).contains(column);
    }
}
