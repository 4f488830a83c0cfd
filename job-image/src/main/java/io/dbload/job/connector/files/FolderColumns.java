package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.ParquetLayout;
import io.dbload.job.connector.base.PartitionNames;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Rows;
import io.dbload.job.value.BadValueException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Adds the columns that Hive-style partition folders such as {@code day=2024-01-01} define. */
final class FolderColumns {
    private FolderColumns() {}

    /**
     * Returns the rows with the folder columns added. If the files contain such a column themselves, their values are
     * used.
     *
     * @param files the files that the rows come from
     * @param listing all files of the source, so that a column's type does not depend on which files are new
     */
    static Rows add(Rows rows, List<SourceFile> files, List<SourceFile> listing, SourceLocation storage) {
        List<Map<String, Optional<String>>> byFile =
                files.stream().map(file -> folderValues(file, storage)).toList();
        Map<String, InferredType> types = new LinkedHashMap<>();
        byFile.forEach(values -> values.keySet().forEach(name -> types.put(name, InferredType.UNKNOWN)));
        if (types.isEmpty()) {
            return rows;
        }
        for (SourceFile file : listing) {
            folderValues(file, storage)
                    .forEach((name, value) -> types.computeIfPresent(
                            name, (same, type) -> type.and(PartitionNames.kind(value.orElse("")))));
        }
        Map<String, DataType> declared = new HashMap<>();
        for (ParquetLayout layout : PublishedFiles.layouts(storage, listing)) {
            layout.partitionBy().stream()
                    .filter(types::containsKey)
                    .forEach(name ->
                            declared.put(name, layout.columns().apply(name).dataType()));
        }
        // Another writer's files may also contain a partition column, which would then be NULL for the files of a
        // Parquet target. So a declared column always comes from the folders.
        Rows fileRows = without(rows, declared.keySet());
        fileRows.fields().forEach(field -> types.remove(field.name()));
        if (types.isEmpty()) {
            return fileRows;
        }
        List<Field> fields = types.entrySet().stream()
                .map(column -> field(column.getKey(), column.getValue(), declared.get(column.getKey())))
                .toList();
        InternalRow[] values = files.stream()
                .map(file -> new GenericInternalRow(fields.stream()
                        .map(field -> value(field, byFile.get(file.index()), file))
                        .toArray()))
                .toArray(InternalRow[]::new);
        return fileRows.withColumns(fields, row -> values[Origins.index(row.origin())]);
    }

    /**
     * @param declared the type that a Parquet target has recorded, which is used where the folder names would suggest
     *     another
     */
    private static Field field(String name, InferredType type, @Nullable DataType declared) {
        boolean misleading = declared instanceof StringType
                || declared instanceof FloatType
                || declared instanceof DoubleType
                || type == InferredType.UNKNOWN
                || type == InferredType.TEXT;
        return declared != null && misleading
                ? Field.typed(name, declared)
                : new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, type);
    }

    private static @Nullable Object value(Field field, Map<String, Optional<String>> folders, SourceFile file) {
        Optional<String> text = folders.getOrDefault(field.name(), Optional.empty());
        try {
            return PartitionNames.value(
                    text.filter(value -> !value.isEmpty() || field.kind() == InferredType.TEXT), field.type());
        } catch (BadValueException e) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "In " + file.name() + ", the value of " + field.name() + " " + e.getMessage() + ".",
                    e);
        }
    }

    private static Rows without(Rows rows, Set<String> names) {
        int[] remaining = IntStream.range(0, rows.fields().size())
                .filter(i -> !names.contains(rows.fields().get(i).name()))
                .toArray();
        return remaining.length == rows.fields().size() ? rows : rows.select(remaining);
    }

    /** Returns a file's partition values. As in Spark, folders that the source's path names literally are ignored. */
    private static Map<String, Optional<String>> folderValues(SourceFile file, SourceLocation storage) {
        String[] sourcePath = storage.path().toUri().getPath().split("/");
        String[] names = file.uri().getPath().split("/");
        int first = Arrays.mismatch(sourcePath, names);
        return first < 0 || first >= names.length
                ? Map.of()
                : PartitionNames.values(List.of(names).subList(first, names.length - 1));
    }
}
