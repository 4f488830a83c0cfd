package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TableScan;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.dbload.job.value.ValueFormatter;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads Parquet, ORC and Avro files with Spark's own readers, and matches the columns of all files by name. */
record BinaryFormatReader(SourceLocation storage, BinaryFormat container) implements FormatReader {
    @Override
    public Size measure(SourceFile file) {
        try {
            return container.measure(file);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options) {
        List<BinaryFormat.Contents> contents =
                files.parallelStream().map(this::contents).toList();
        StructType stored = merge(files, contents);
        Map<String, DataType> nanos = new HashMap<>();
        contents.forEach(file -> nanos.putAll(file.nanos()));
        List<Field> fields = Stream.of(stored.fields())
                .map(field -> Field.typed(field.name(), nanos.getOrDefault(field.name(), field.dataType())))
                .toList();
        boolean hasRowGroups = container.hasRowGroups();
        boolean splittable = hasRowGroups && contents.stream().allMatch(BinaryRanges::isSplittable);
        boolean vectorized = splittable && nanos.isEmpty() && isFlat(stored, runner.settings());
        List<List<BinaryRange>> partitions = vectorized
                ? BinaryRanges.byRowGroups(files, contents, options.partitions())
                : BinaryRanges.byBytes(files, contents, options.partitions(), splittable);
        List<Integer> nanosColumns =
                nanos.keySet().stream().map(stored::fieldIndex).toList();
        Map<String, String> settings = runner.settings();
        Rows rows = new Rows(
                fields,
                Partitions.ofSplits(partitions.stream()
                        .map(ranges ->
                                new BinarySplit(container, storage, settings, stored, nanosColumns, vectorized, ranges))
                        .toList()),
                new Origins(files.stream()
                        .map(file -> new Origins.Part(file.name(), "row"))
                        .toList()),
                true,
                SourceFile.version(files, partitions.size())
                        + (vectorized ? " by row groups" : hasRowGroups && !splittable ? " by files" : ""));
        // A row group is read by one task, so with few row groups most executors would be idle.
        boolean spread = options.mayShuffle()
                && hasRowGroups
                && contents.stream().mapToInt(file -> file.blocks().size()).sum() * 2 <= options.partitions()
                && runner.isDistributed();
        return (spread ? rows.spread(runner, options.partitions()) : rows)
                .withScan(nanos.isEmpty() ? scan(files, contents, stored) : null);
    }

    /** Returns whether the vectorized reader's rows support every operation that later steps need. */
    private static boolean isFlat(StructType schema, Map<String, String> settings) {
        return !schema.isEmpty()
                && ParquetFormat.readsVectors(SparkFileReaders.sqlConf(settings), schema)
                && Stream.of(schema.fields())
                        .map(StructField::dataType)
                        .allMatch(type -> ValueFormatter.supports(type)
                                && !ValueFormatter.isNested(type)
                                && !(type instanceof NullType));
    }

    /** Describes the files for Spark's own scan, or returns null if Spark would skip one of them as hidden. */
    private @Nullable TableScan scan(List<SourceFile> files, List<BinaryFormat.Contents> contents, StructType schema) {
        if (files.stream()
                .map(file -> file.path().getName())
                .anyMatch(name -> name.matches("(?s)[._].*|.*\\._COPYING_"))) {
            return null;
        }
        return new TableScan.OfFiles(
                container.format(),
                files.stream().map(file -> file.path().toString()).toList(),
                storage.options(),
                schema,
                contents.stream().flatMap(file -> file.unfilterable().stream()).collect(Collectors.toSet()));
    }

    private BinaryFormat.Contents contents(SourceFile file) {
        try {
            return container.contents(file);
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private static StructType merge(List<SourceFile> files, List<BinaryFormat.Contents> contents) {
        StructType merged = new StructType();
        Map<String, Optional<DataType>> nanos = new HashMap<>();
        for (SourceFile file : files) {
            BinaryFormat.Contents fileContents = contents.get(file.index());
            try {
                merged = merged.merge(fileContents.stored().asNullable(), true);
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                throw typeConflict(file, Causes.describe(e));
            }
            for (String name : fileContents.stored().fieldNames()) {
                Optional<DataType> type =
                        Optional.ofNullable(fileContents.nanos().get(name));
                if (!nanos.computeIfAbsent(name, first -> type).equals(type)) {
                    throw typeConflict(file, name);
                }
            }
        }
        return merged;
    }

    private static LoadException typeConflict(SourceFile file, String detail) {
        return new LoadException(
                ErrorCode.SOURCE_UNREADABLE,
                "A column has another type in " + file.name() + " than in the files before it: " + detail);
    }
}
