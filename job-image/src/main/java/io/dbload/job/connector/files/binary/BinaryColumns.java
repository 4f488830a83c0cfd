package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.ColumnUnion;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.files.detect.ColumnNames;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.ReadHints;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The columns that Parquet, ORC or Avro files have together. */
final class BinaryColumns {

    private final List<BinaryFormat.Contents> files;
    private final Map<String, String> names;
    private final Map<String, Field> fields = new LinkedHashMap<>();

    BinaryColumns(List<BinaryFormat.Contents> files, ReadHints hints) {
        this.files = files;
        this.names = ColumnNames.unify(
                files.stream()
                        .map(file -> file.fields().stream().map(Field::name).toList())
                        .distinct()
                        .toList(),
                hints);
        ColumnNames.warn(names, hints);
        files.get(0).fields().stream()
                .filter(Field::isShape)
                .findFirst()
                .ifPresent(
                        shape -> names.put(shape.name(), ColumnNames.forGeometry(shape.name(), names.keySet(), hints)));
        Map<String, Set<Field>> all = new LinkedHashMap<>();
        Map<String, Set<Field>> filled = new HashMap<>();
        for (BinaryFormat.Contents file : files) {
            for (Field field : file.fields()) {
                String name = requireNonNull(names.get(field.name()));
                if (file.derived().contains(field.name()) && hints.isRefused(name)) {
                    hints.warn(Json.write(name)
                            + " is left out, because the files' writer added it and the table has no such column.");
                    continue;
                }
                all.computeIfAbsent(name, first -> new LinkedHashSet<>()).add(field);
                if (!file.empty().contains(field.name())) {
                    filled.computeIfAbsent(name, first -> new LinkedHashSet<>()).add(field);
                }
            }
        }
        // A writer has to give a column of NULLs some type, which says nothing about it.
        all.forEach((name, variants) -> {
            Set<Field> counted = filled.getOrDefault(name, variants);
            if (counted.stream()
                    .map(Field::type)
                    .toList()
                    .containsAll(List.of(DataTypes.TimestampType, DataTypes.TimestampNTZType))) {
                hints.warn(Json.write(name)
                        + " has a time zone in some files and none in others, whose times are read as UTC.");
            }
            Field union = ColumnUnion.of(name, List.copyOf(counted));
            boolean misfit = !filled.containsKey(name)
                    && hints.categoryOf(name)
                            .filter(category -> category != ColumnCategory.of(union.type()))
                            .isPresent();
            fields.put(name, misfit ? Decoder.nulls().field().withName(name) : union);
        });
    }

    List<Field> fields() {
        return List.copyOf(fields.values());
    }

    /** Returns the one schema in which Spark's reader gives all files exactly, if there is one. */
    Optional<StructType> sparkSchema() {
        StructType merged = new StructType();
        for (BinaryFormat.Contents file : files) {
            try {
                if (file.stored() == null) {
                    return Optional.empty();
                }
                merged = merged.merge(file.stored().asNullable(), true);
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                return Optional.empty();
            }
        }
        boolean same = Stream.of(merged.fields())
                .map(field -> List.of(field.name(), field.dataType().catalogString()))
                .toList()
                .equals(fields.values().stream()
                        .map(field -> List.of(field.name(), field.type().catalogString()))
                        .toList());
        return same ? Optional.of(merged) : Optional.empty();
    }

    /** Returns where the columns of the ranges' files go, by the indexes of the files. */
    Map<Integer, ConvertingSplit.FileColumns> of(List<BinaryRange> ranges) {
        Map<String, Integer> ordinals = new HashMap<>();
        fields.keySet().forEach(name -> ordinals.put(name, ordinals.size()));
        return ranges.stream()
                .map(range -> range.file().index())
                .distinct()
                .collect(Collectors.toMap(index -> index, index -> {
                    BinaryFormat.Contents file = files.get(index);
                    return new ConvertingSplit.FileColumns(
                            file.fields(),
                            file.stored() == null ? null : file.stored().asNullable(),
                            file.fields().stream()
                                    .map(field -> ordinals.getOrDefault(names.get(field.name()), -1))
                                    .toList(),
                            Set.copyOf(file.empty()));
                }));
    }
}
