package io.dbload.job.connector.files.json;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.spec.JsonLayout;
import io.dbload.api.spec.JsonSpec;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.ColumnNames;
import io.dbload.job.connector.files.detect.DetectedColumn;
import io.dbload.job.connector.files.detect.FileEvidence;
import io.dbload.job.connector.files.detect.FormatOptions;
import io.dbload.job.connector.files.text.RowBoundaries;
import io.dbload.job.connector.files.text.TextFiles;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.StorageErrors;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;

/** Reads JSON files. Any object may introduce a new key, so finding the columns takes a pass over all objects. */
public record JsonReader(SourceLocation storage, FilesSpec spec) implements FormatReader, Serializable {

    @Override
    public Size measure(SourceFile file, ReadHints hints) {
        JsonShape shape = shape(file, hints);
        try (JsonFile json = new JsonFile(storage, FileRange.whole(file), shape)) {
            Size size = json.measure();
            return new Size(size.rows(), size.bytes(), shape.describe());
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options, ReadHints hints) {
        IntFunction<ReadHints> byFile = hints.byFile();
        List<JsonShape> shapes = files.parallelStream()
                .map(file -> shape(file, byFile.apply(file.index())))
                .toList();
        List<List<FileRange>> partitions = TextFiles.partition(
                runner, storage, files, options.partitions(), file -> boundaries(file, shapes.get(file.index())));
        Map<Integer, JsonKeys> keys = new TreeMap<>();
        runner.run(Partitions.ofLists(partitions), (context, ranges) -> scan(ranges, shapes))
                .forEach(found -> found.forEach(each -> keys.merge(each.file(), each, JsonKeys::add)));
        keys.values().forEach(JsonKeys::requireRows);
        Map<String, String> names = ColumnNames.unify(
                keys.values().stream().flatMap(each -> each.groups(hints)).toList(), hints);
        ColumnNames.warn(names, hints);
        Optional<String> geometryType = geometryType(shapes, keys.values());
        AddedColumns.name(
                keys.values().stream()
                        .flatMap(each -> each.keys().stream())
                        .distinct()
                        .toList(),
                names,
                hints);
        Set<String> leftOut = names.entrySet().stream()
                .filter(name -> AddedColumns.isFeatureMember(name.getKey()))
                .map(Map.Entry::getValue)
                .filter(hints::isRefused)
                .collect(Collectors.toSet());
        leftOut.forEach(name -> hints.warn(
                "The features' " + Json.write(name) + " is left out, because the table has no such column."));
        // Exports often hold a document as a string, which a JSON column takes as that document. Any other string stays
        // one.
        Set<String> stringsAsJson = keys.values().stream()
                .flatMap(each -> each.keysWithPlainStrings().stream())
                .map(key -> names.getOrDefault(key, key))
                .filter(name -> hints.categoryOf(name).equals(Optional.of(ColumnCategory.NESTED)))
                .collect(Collectors.toSet());
        List<FileEvidence> evidence = keys.values().stream()
                .map(each -> each.evidence().renamed(names))
                .toList();
        List<DetectedColumn> columns = DetectedColumn.allOf(evidence, Field.Syntax.PLAIN, hints).stream()
                .filter(column -> !leftOut.contains(column.field().name()))
                .map(column -> column.withField(
                        geometryType.isPresent() && column.field().name().equals(names.get(AddedColumns.GEOMETRY))
                                ? new Field(
                                                column.field().name(),
                                                DataTypes.StringType,
                                                Field.Syntax.JSON,
                                                InferredType.JSON)
                                        .withDeclared(geometryType.get(), null)
                                : field(
                                        column.field(),
                                        evidence,
                                        stringsAsJson.contains(column.field().name()))))
                .toList();
        FormatOptions.checkNames(
                spec, columns.stream().map(column -> column.field().name()).toList());
        return new Rows(
                columns.stream().map(DetectedColumn::field).toList(),
                TextFiles.rows(
                        partitions,
                        range -> new JsonCursor(
                                new JsonFile(
                                        storage, range, shapes.get(range.file().index())),
                                range.file(),
                                columns,
                                names)),
                new Origins(files.stream()
                        .map(file -> new Origins.Part(
                                file.name(), shapes.get(file.index()).byLine() ? "line" : "object"))
                        .toList()),
                true,
                SourceFile.version(files, partitions.size()));
    }

    private JsonShape shape(SourceFile file, ReadHints hints) {
        try {
            return JsonDetection.of(storage, file, requireNonNullElse(spec.json(), JsonSpec.DEFAULT), hints);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private Optional<RowBoundaries> boundaries(SourceFile file, JsonShape shape) {
        try (JsonFile json = new JsonFile(storage, FileRange.whole(file), shape)) {
            return json.isSplittable() ? Optional.of(RowBoundaries.LINES) : Optional.empty();
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private ArrayList<JsonKeys> scan(Iterator<FileRange> ranges, List<JsonShape> shapes) {
        ArrayList<JsonKeys> found = new ArrayList<>();
        ranges.forEachRemaining(range -> {
            JsonShape shape = shapes.get(range.file().index());
            try (JsonFile json = new JsonFile(storage, range, shape)) {
                JsonKeys keys = new JsonKeys(range.file());
                keys.scan(json, shape, spec);
                found.add(keys);
            } catch (IOException | RuntimeException e) {
                throw StorageErrors.ofReading(range.file().name(), e);
            }
        });
        return found;
    }

    private static Optional<String> geometryType(List<JsonShape> shapes, Collection<JsonKeys> keys) {
        List<String> types = shapes.stream()
                .filter(shape -> shape.layout() == JsonLayout.FEATURES)
                .map(shape -> GeoJsonFeatures.type(shape.crs()))
                .distinct()
                .toList();
        return types.stream()
                .findFirst()
                .map(type -> types.size() == 1 && keys.stream().allMatch(JsonKeys::isFlat) ? type : "geometry");
    }

    /** If both "1" and 1 may occur in a column, its strings must keep their quotes. */
    private static Field field(Field field, List<FileEvidence> files, boolean keepsQuotes) {
        Set<CellType> types = files.stream()
                .flatMap(file -> Stream.ofNullable(file.columns().get(field.name())))
                .flatMap(evidence -> evidence.cellTypes().stream())
                .collect(Collectors.toSet());
        boolean json = keepsQuotes
                || field.kind() == InferredType.JSON
                || (types.contains(CellType.STRING) && types.size() > 1);
        return new Field(
                field.name(),
                field.type(),
                json ? Field.Syntax.JSON : Field.Syntax.PLAIN,
                field.kind(),
                field.style(),
                field.digits(),
                null);
    }
}
