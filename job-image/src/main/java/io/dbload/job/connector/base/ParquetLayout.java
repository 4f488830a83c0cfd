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
 * The table in a folder of Parquet files. It is stored in the folder's manifest.
 *
 * @param schema as Spark writes it, with the partition columns
 * @param nanos the timestamps that the files hold as nanoseconds; absent if there are none
 * @param narrow the types of the columns that another writer's files hold in less than Spark's type, such as {@code
 *     uint8}; absent if there are none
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

    /** Empty if the manifest has no layout, or that of another kind of target. */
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
