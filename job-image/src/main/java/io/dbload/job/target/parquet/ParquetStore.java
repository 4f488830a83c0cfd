package io.dbload.job.target.parquet;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Kind;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.NameMatcher;
import io.dbload.job.core.SqlText;
import io.dbload.job.store.Place;
import io.dbload.job.store.StoreFailures;
import io.dbload.job.table.Delivery;
import io.dbload.job.table.Fitting;
import io.dbload.job.table.Folder;
import io.dbload.job.table.FolderManifest;
import io.dbload.job.table.FolderStore;
import io.dbload.job.table.Form;
import io.dbload.job.table.RowCondition;
import io.dbload.job.table.Slot;
import io.dbload.job.table.SparkForm;
import io.dbload.job.value.BadValue;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A folder of Parquet files. Files that others have put there in its layout are part of the table. */
public final class ParquetStore extends FolderStore {
    private final List<FolderManifest.Part> files;
    private @Nullable Layout layout;

    /**
     * Stored in the manifest.
     *
     * @param schema as Spark writes it, with the partition columns
     */
    record Layout(JsonNode schema, List<String> partitionBy) {
        static Layout of(StructType schema, List<String> partitionBy) {
            return new Layout(Json.read(schema.json(), JsonNode.class), partitionBy);
        }

        StructType columns() {
            return (StructType) DataType.fromJson(schema.toString());
        }
    }

    public ParquetStore(Job job, Place place) throws IOException {
        super(job, place);
        JsonNode stored = folder.manifest().layout();
        Optional<String> stranger = folder.holds("_delta_log")
                ? Optional.of("a Delta table")
                : stored != null && !stored.has("schema")
                        ? Optional.of("SQLite files")
                        : folder.foreign().stream()
                                .map(FolderManifest.Part::path)
                                .filter(path -> !path.matches("([^/]+=[^/]*/)*[^/]+\\.parquet"))
                                .findFirst();
        if (stranger.isPresent()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    place.name() + " holds " + stranger.get() + ". A Parquet target needs a folder of its own.");
        }
        this.layout = stored == null ? null : Json.convert(stored, Layout.class);
        this.files = Stream.concat(folder.published().stream(), folder.foreign().stream())
                .toList();
    }

    @Override
    public boolean exists(TargetSpec target) {
        return layout != null || !files.isEmpty();
    }

    @Override
    public List<Slot> columns(TargetSpec target, Engine engine) {
        if (layout == null && target.modeOrDefault() == Mode.OVERWRITE) {
            return List.of();
        }
        if (layout == null) {
            StructType schema = engine.compute(() -> engine.session()
                    .read()
                    .options(folder.place().options())
                    .option("__globPaths__", false)
                    .option("basePath", folder.place().path().toString())
                    .parquet(files.stream()
                            .map(file ->
                                    folder.place().child(file.path()).path().toString())
                            .toArray(String[]::new))
                    .schema());
            List<String> partitionBy = List.copyOf(partitionOf(files.get(0)).keySet());
            layout = Layout.of(
                    DataTypes.createStructType(Stream.of(schema.fields())
                            .map(field -> partitionBy.contains(field.name())
                                    ? DataTypes.createStructField(field.name(), partitionType(field.name()), true)
                                    : field)
                            .toList()),
                    partitionBy);
        }
        List<String> given = requireNonNull(target.parquet()).partitionBy();
        List<String> names = List.of(layout.columns().fieldNames());
        return SparkForm.slots(
                layout.columns().asNullable(),
                given == null
                        ? layout.partitionBy()
                        : given.stream()
                                .flatMap(name -> NameMatcher.match(name, names).stream())
                                .toList());
    }

    @Override
    public Form formFor(TargetSpec target, Field field) {
        return SparkForm.forNew(field, requireNonNull(target.parquet()).partitionBy());
    }

    @Override
    public List<TargetResult> publish(List<Delivery> deliveries, Engine engine) throws IOException {
        Delivery delivery = deliveries.get(0);
        List<String> partitionBy = partitionBy(delivery);
        List<Slot> columns = delivery.fitting().after();
        Map<Boolean, List<FolderManifest.Part>> replaced =
                files.stream().collect(Collectors.partitioningBy(replaces(delivery, columns, partitionBy, engine)));
        return List.of(folder.publish(delivery, prefix -> {
            List<FolderManifest.Part> added =
                    new ParquetWriter(folder, prefix, engine).write(delivery, columns, partitionBy);
            TargetResult counted = delivery.written();
            if (added.stream().mapToLong(file -> requireNonNull(file.rows())).sum() != counted.rowsWritten()) {
                throw new LoadException(
                        ErrorCode.STAGING_LOST,
                        "Files that were written to " + folder.place().name()
                                + " are gone. Does another program write there?");
            }
            delivery.keep(delivery.rows().rejects(), folder.place());
            return new Folder.Change(
                    counted,
                    Json.tree(Layout.of(Fitting.schema(columns), partitionBy)),
                    requireNonNull(replaced.get(false)),
                    requireNonNull(replaced.get(true)),
                    added);
        }));
    }

    @Override
    public LoadException explain(Exception failure) {
        return StoreFailures.ofWriting(folder.place().name(), failure);
    }

    /** Spark's own guess would take 00601 for 601. */
    private DataType partitionType(String column) {
        Kind kind = files.stream()
                .map(file -> partitionOf(file).getOrDefault(column, ""))
                .filter(value -> !value.equals(ExternalCatalogUtils.DEFAULT_PARTITION_NAME()))
                .map(Kind::of)
                .reduce(Kind.UNKNOWN, Kind::and);
        return SparkForm.typeOf(new Field(column, DataTypes.StringType, Field.Syntax.PLAIN, kind));
    }

    private List<String> partitionBy(Delivery delivery) {
        List<String> given = requireNonNull(delivery.spec().parquet()).partitionBy();
        List<String> names =
                delivery.fitting().names(given == null && layout != null ? layout.partitionBy() : given, "partitionBy");
        if (layout != null
                && !names.equals(layout.partitionBy())
                && delivery.spec().modeOrDefault() != Mode.OVERWRITE) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "%s is partitioned by %s, and only an overwrite can change that."
                            .formatted(folder.place().name(), layout.partitionBy()));
        }
        return names;
    }

    private Predicate<FolderManifest.Part> replaces(
            Delivery delivery, List<Slot> columns, List<String> partitionBy, Engine engine) {
        String where = delivery.spec().where();
        if (where == null) {
            return file -> delivery.spec().modeOrDefault() == Mode.OVERWRITE;
        }
        if (SqlText.names(where, "where").stream()
                .anyMatch(name -> NameMatcher.match(name.get(0), partitionBy).isEmpty())) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "Parquet files are replaced whole, so where may use only the columns of partitionBy.");
        }
        List<Slot> slots = columns.stream()
                .filter(slot -> partitionBy.contains(slot.name()))
                .toList();
        Predicate<InternalRow> inSlice =
                RowCondition.of(engine, where, "where", slots).test();
        return file -> {
            Map<String, String> values = partitionOf(file);
            return inSlice.test(new GenericInternalRow(slots.stream()
                    .map(slot -> value(slot, values.get(slot.name()), file))
                    .toArray()));
        };
    }

    private static @Nullable Object value(Slot slot, @Nullable String text, FolderManifest.Part file) {
        Converter converter = Converters.of(
                Field.typed(slot.name(), DataTypes.StringType), slot.form().stored());
        try {
            if (text == null || converter == null) {
                throw new BadValue("is missing");
            }
            return text.equals(ExternalCatalogUtils.DEFAULT_PARTITION_NAME())
                    ? null
                    : converter.convert(new GenericInternalRow(new Object[] {UTF8String.fromString(text)}), 0);
        } catch (BadValue e) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "In " + file.path() + ", the value of " + slot.name() + " " + e.getMessage() + ".",
                    e);
        }
    }

    private static Map<String, String> partitionOf(FolderManifest.Part file) {
        Map<String, String> values = new LinkedHashMap<>();
        String[] names = file.path().split("/");
        for (int i = 0; i < names.length - 1; i++) {
            String[] nameAndValue = names[i].split("=", 2);
            values.put(
                    ExternalCatalogUtils.unescapePathName(nameAndValue[0]),
                    ExternalCatalogUtils.unescapePathName(nameAndValue[1]));
        }
        return values;
    }
}
