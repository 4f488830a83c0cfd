package io.dbload.job.connector.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.base.FolderSink;
import io.dbload.job.connector.base.ManifestFolder;
import io.dbload.job.connector.base.ParquetLayout;
import io.dbload.job.connector.base.PartitionNames;
import io.dbload.job.connector.base.PendingCommit;
import io.dbload.job.connector.base.RowCondition;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredSchema;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.connector.base.TableWrite;
import io.dbload.job.connector.lake.LakeRows;
import io.dbload.job.connector.lake.catalog.TableRegistration;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Registration;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.S3Access;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.storage.StoragePath;
import io.dbload.job.util.Causes;
import io.dbload.job.value.BadValueException;
import java.io.IOException;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Writes to a folder of Parquet files. Files that other programs have put there in the same layout are part of the
 * table.
 */
public final class ParquetSink extends FolderSink {
    private final List<FolderManifest.Part> files;
    private final Optional<ParquetLayout> layout;
    private final Supplier<S3Access> aws;

    public ParquetSink(StoragePath root, Supplier<S3Access> aws) throws IOException {
        super(root);
        this.aws = aws;
        JsonNode stored = folder.manifest().layout();
        Optional<String> unexpected = folder.hasSubfolder("_delta_log")
                ? Optional.of("a Delta table")
                : stored != null && !stored.has("schema")
                        ? Optional.of("SQLite files")
                        : folder.foreign().stream()
                                .map(FolderManifest.Part::path)
                                .filter(path -> !path.matches("([^/]+=[^/]*/)*[^/]+\\.parquet"))
                                .findFirst();
        if (unexpected.isPresent()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    root.name() + " holds " + unexpected.get() + ". A Parquet target needs a folder of its own.");
        }
        this.layout = ParquetLayout.read(stored);
        this.files = Stream.concat(folder.published().stream(), folder.foreign().stream())
                .toList();
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(EnumSet.complementOf(EnumSet.of(Mode.UPSERT)), false, false);
    }

    @Override
    protected boolean exists(LoadTarget target) {
        return layout.isPresent() || !files.isEmpty();
    }

    @Override
    protected StoredSchema schema(LoadTarget target) {
        List<String> partitionBy = requireNonNull(target.spec().parquet()).partitionBy();
        return new StoredSchema(
                target.name(),
                exists(target) ? columns(target.spec()) : List.of(),
                field -> SparkColumnType.forNew(field, partitionBy));
    }

    private List<TargetColumn<StoredType>> columns(TargetSpec target) {
        if (layout.isEmpty()) {
            return target.modeOrDefault() == Mode.OVERWRITE ? List.of() : foreignColumns();
        }
        StructType schema = layout.get().columns().asNullable();
        List<String> partitionBy =
                requireNonNullElse(
                                requireNonNull(target.parquet()).partitionBy(),
                                layout.get().partitionBy())
                        .stream()
                        .flatMap(name -> NameMatcher.match(name, List.of(schema.fieldNames())).stream())
                        .toList();
        return SparkColumnType.columnsOf(schema, partitionBy).stream()
                .map(column -> partitionBy.contains(column.name()) ? column : withFileType(column, layout.get()))
                .toList();
    }

    @Override
    protected PendingCommit write(TableWrite write, TaskRunner runner) throws IOException {
        SparkRunner spark = SparkRunner.from(runner);
        List<String> partitionBy = partitionBy(write);
        List<TargetColumn<StoredType>> columns = write.mapping().afterAsLinked();
        if (write.spec().register().isPresent()) {
            TableRegistration.checkParquetColumns(StoredType.schema(columns), partitionBy);
        }
        Map<Boolean, List<FolderManifest.Part>> replaced =
                files.stream().collect(Collectors.partitioningBy(replaces(write, columns, partitionBy, spark)));
        return folder.write(write, prefix -> {
            LakeRows rows = new LakeRows(write, spark);
            List<FolderManifest.Part> added = write.changesNothing()
                    ? List.of()
                    : new ParquetWriter(folder, prefix, spark).write(write, rows, columns, partitionBy);
            long written = rows.counts().written();
            if (added.stream().mapToLong(file -> requireNonNull(file.rows())).sum() != written) {
                throw new LoadException(
                        ErrorCode.STAGING_LOST,
                        "Files that were written to " + folder.root().name()
                                + " are gone. Does another program write there?");
            }
            SmallFiles small =
                    new SmallFiles(folder.root(), requireNonNull(write.spec().parquet()));
            if (write.job().spec().streams() && write.spec().modeOrDefault() == Mode.APPEND) {
                small.merge(folder.published(), prefix);
            }
            return new ManifestFolder.Change(
                    written,
                    write.rows().rejects(),
                    Json.tree(ParquetLayout.of(
                            StoredType.schema(columns),
                            partitionBy,
                            NanosType.findIn(columns),
                            NarrowType.findIn(columns))),
                    requireNonNull(replaced.get(false)).stream()
                            .filter(file -> !small.replaced().contains(file))
                            .toList(),
                    Stream.concat(requireNonNull(replaced.get(true)).stream(), small.replaced().stream())
                            .toList(),
                    Stream.concat(added.stream(), small.merged().stream()).toList());
        });
    }

    @Override
    public Optional<Registration> registration(LoadTarget target) {
        return target.spec()
                .register()
                .map(register -> new TableRegistration(
                        register, folder.root(), aws, () -> new ParquetSink(folder.root(), aws).contents()));
    }

    private Optional<TableRegistration.Contents> contents() {
        return layout.map(known -> new TableRegistration.Contents(
                false,
                known.columns(),
                known.partitionBy(),
                files.stream()
                        .map(file -> StringUtils.substringBeforeLast(file.path(), "/"))
                        .collect(Collectors.toSet())));
    }

    @Override
    public LoadException explain(Exception failure) {
        LoadException known = StorageErrors.ofWriting(folder.root().name(), failure);
        return known.code() == ErrorCode.INTERNAL && StorageErrors.isRefusedSetting(failure, "org.apache.parquet.")
                ? new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "A value in parquet.options is refused: " + Causes.describe(failure),
                        failure)
                : known;
    }

    private List<TargetColumn<StoredType>> foreignColumns() {
        Map<String, StoredType> partitions = new LinkedHashMap<>();
        for (String name : partitionOf(files.get(0)).keySet()) {
            partitions.put(
                    name,
                    GuessedPartitionType.of(files.stream()
                            .flatMap(file -> partitionOf(file).getOrDefault(name, Optional.empty()).stream())));
        }
        List<StoragePath> paths =
                files.stream().map(file -> folder.root().child(file.path())).toList();
        return ForeignColumns.of(paths, partitions).entrySet().stream()
                .map(column -> new TargetColumn<>(column.getKey(), column.getValue(), false))
                .toList();
    }

    /** Applies what the layout records about a column beyond its Spark type. */
    private static TargetColumn<StoredType> withFileType(TargetColumn<StoredType> column, ParquetLayout layout) {
        DataType type = column.type().storedType();
        return layout.inNanos(column.name())
                ? new TargetColumn<>(column.name(), new NanosType(type), false)
                : layout.narrowType(column.name())
                        .map(narrow -> new TargetColumn<StoredType>(column.name(), new NarrowType(type, narrow), false))
                        .orElse(column);
    }

    private List<String> partitionBy(TableWrite write) {
        boolean overwrites = write.spec().modeOrDefault() == Mode.OVERWRITE;
        Optional<List<String>> existing = layout.map(ParquetLayout::partitionBy)
                .or(() -> files.stream()
                        .filter(file -> !overwrites)
                        .findFirst()
                        .map(file -> List.copyOf(partitionOf(file).keySet())));
        List<String> configured = requireNonNull(write.spec().parquet()).partitionBy();
        List<String> names =
                write.mapping().resolve(configured == null ? existing.orElse(null) : configured, "partitionBy");
        if (existing.isPresent() && !names.equals(existing.get()) && !overwrites) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "%s is partitioned by %s, and only an overwrite can change that."
                            .formatted(folder.root().name(), existing.get()));
        }
        return names;
    }

    private Predicate<FolderManifest.Part> replaces(
            TableWrite write, List<TargetColumn<StoredType>> columns, List<String> partitionBy, SparkRunner runner) {
        String where = write.spec().where();
        if (where == null) {
            return file -> write.spec().modeOrDefault() == Mode.OVERWRITE;
        }
        if (SqlText.names(where, "where").stream()
                .anyMatch(name -> NameMatcher.match(name.get(0), partitionBy).isEmpty())) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "Parquet files are replaced whole, so where may use only the columns of partitionBy.");
        }
        List<TargetColumn<StoredType>> partitionColumns = columns.stream()
                .filter(column -> partitionBy.contains(column.name()))
                .toList();
        Predicate<InternalRow> inSlice =
                RowCondition.of(runner, where, "where", partitionColumns).test();
        return file -> {
            Map<String, Optional<String>> values = partitionOf(file);
            return inSlice.test(new GenericInternalRow(partitionColumns.stream()
                    .map(column -> value(column, values, file))
                    .toArray()));
        };
    }

    private static @Nullable Object value(
            TargetColumn<StoredType> column, Map<String, Optional<String>> values, FolderManifest.Part file) {
        try {
            if (!values.containsKey(column.name())) {
                throw new BadValueException("is missing");
            }
            return PartitionNames.value(values.get(column.name()), column.type().storedType());
        } catch (BadValueException e) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "In " + file.path() + ", the value of " + column.name() + " " + e.getMessage() + ".",
                    e);
        }
    }

    private static Map<String, Optional<String>> partitionOf(FolderManifest.Part file) {
        List<String> names = List.of(file.path().split("/"));
        return PartitionNames.values(names.subList(0, names.size() - 1));
    }
}
