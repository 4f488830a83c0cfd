package io.dbload.job.spi;

import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;

/** The columns that {@code metadataColumns: true} adds. */
public final class MetadataColumns {
    public static final List<Field> FIELDS = List.of(
            Field.typed("_loaded_at", DataTypes.TimestampType),
            Field.typed("_run_id", DataTypes.StringType),
            Field.typed("_source_file", DataTypes.StringType));

    private MetadataColumns() {}

    public static Rows add(Rows rows, String runId, Instant loadedAt) {
        long micros = DateTimeUtils.instantToMicros(loadedAt);
        Origins origins = rows.origins();
        Map<String, InternalRow> byFile = new HashMap<>(); // Each task gets its own copy.
        return rows.withColumns(
                FIELDS,
                row -> byFile.computeIfAbsent(
                        origins.part(row.origin()).name(),
                        file -> new GenericInternalRow(
                                new Object[] {micros, UTF8String.fromString(runId), UTF8String.fromString(file)})));
    }

    public static boolean isOne(String name) {
        return FIELDS.stream().anyMatch(field -> field.name().equals(name));
    }
}
