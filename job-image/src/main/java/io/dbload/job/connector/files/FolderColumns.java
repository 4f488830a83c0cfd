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

/** The columns that Hive-style folders such as {@code day=2024-01-01} stand for. */
final class FolderColumns {
    private FolderColumns() {}

    /**
     * A column that the files have themselves is left to them.
     *
     * @param files those that the rows come from
     * @param listing all files of the source, so that a column's type does not depend on which are new
     */
    static Rows add(Rows rows, List<SourceFile> files, List<SourceFile> listing, SourceLocation storage) {
        List<Map<String, Optional<String>>> byFile =
                files.stream().map(file -> of(file, storage)).toList();
        Map<String, InferredType> kinds = new LinkedHashMap<>();
        byFile.forEach(values -> values.keySet().forEach(name -> kinds.put(name, InferredType.UNKNOWN)));
        if (kinds.isEmpty()) {
            return rows;
        }
        for (SourceFile file : listing) {
            of(file, storage)
                    .forEach((name, value) -> kinds.computeIfPresent(
                            name, (same, kind) -> kind.and(PartitionNames.kind(value.orElse("")))));
        }
        Map<String, DataType> declared = new HashMap<>();
        for (ParquetLayout layout : PublishedFiles.layouts(storage, listing)) {
            layout.partitionBy().stream()
                    .filter(kinds::containsKey)
                    .forEach(name ->
                            declared.put(name, layout.columns().apply(name).dataType()));
        }
        // Another writer's files may repeat such a column, which would be NULL in those of a Parquet target.
        Rows own = without(rows, declared.keySet());
        own.fields().forEach(field -> kinds.remove(field.name()));
        if (kinds.isEmpty()) {
            return own;
        }
        List<Field> fields = kinds.entrySet().stream()
                .map(column -> field(column.getKey(), column.getValue(), declared.get(column.getKey())))
                .toList();
        InternalRow[] values = files.stream()
                .map(file -> new GenericInternalRow(fields.stream()
                        .map(field -> value(field, byFile.get(file.index()), file))
                        .toArray()))
                .toArray(InternalRow[]::new);
        return own.withColumns(fields, row -> values[Origins.index(row.origin())]);
    }

    /** @param declared the type that a Parquet target has noted, which counts where the names would suggest another */
    private static Field field(String name, InferredType kind, @Nullable DataType declared) {
        boolean misleading = declared instanceof StringType
                || declared instanceof FloatType
                || declared instanceof DoubleType
                || kind == InferredType.UNKNOWN
                || kind == InferredType.TEXT;
        return declared != null && misleading
                ? Field.typed(name, declared)
                : new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, kind);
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
        int[] others = IntStream.range(0, rows.fields().size())
                .filter(i -> !names.contains(rows.fields().get(i).name()))
                .toArray();
        return others.length == rows.fields().size() ? rows : rows.select(others);
    }

    /** Of the folders that the path does not spell out, as Spark has it. */
    private static Map<String, Optional<String>> of(SourceFile file, SourceLocation storage) {
        String[] given = storage.path().toUri().getPath().split("/");
        String[] names = file.uri().getPath().split("/");
        int first = Arrays.mismatch(given, names);
        return first < 0 || first >= names.length
                ? Map.of()
                : PartitionNames.values(List.of(names).subList(first, names.length - 1));
    }
}
