package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.JsonLayout;
import io.dbload.api.spec.JsonSpec;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.ForeignFormats;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.ColumnNames;
import io.dbload.job.connector.files.detect.HeaderDetection;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.text.TextFile;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.ReadHints;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Finds how a JSON file holds its rows: by an option, by the existing table, or by the shape of its first document. */
final class JsonDetection {

    private static final Pattern GEOJSON_NAME = Pattern.compile("(?i).*\\.geojson[ls]?(\\.\\w+)?");
    /** The columns that can take neither an object nor an array. */
    private static final Set<ColumnCategory> SCALARS =
            Set.of(ColumnCategory.INTEGER, ColumnCategory.NUMBER, ColumnCategory.TIME, ColumnCategory.BOOLEAN);

    private final SourceFile file;
    private final JsonSpec spec;
    private final ReadHints hints;
    private final RowsPathSearch search;

    private JsonDetection(SourceFile file, JsonSpec spec, ReadHints hints) {
        this.file = file;
        this.spec = spec;
        this.hints = hints;
        this.search = new RowsPathSearch(file.name(), hints);
    }

    static JsonShape of(SourceLocation storage, SourceFile file, JsonSpec spec, ReadHints hints) throws IOException {
        try (TextFile text = TextFile.openUnicode(storage, FileRange.whole(file))) {
            String start = text.peek(1 << 16);
            ForeignFormats.refuseText(start, file.name());
            boolean byLine = hasObjectOnEachLine(start);
            JsonDetection detection = new JsonDetection(file, spec, hints);
            try (JsonParser parser = JsonValue.JSON.createParser(text.reader())) {
                JsonOutline first = parser.nextToken() == null ? JsonOutline.MISSING : JsonOutline.read(parser);
                return detection.detect(first, first.isObject() && isAtEnd(parser), byLine);
            } catch (JsonProcessingException e) {
                // The reader reports the error, for the whole file or for one line.
                return detection.detect(JsonOutline.MISSING, false, byLine);
            }
        }
    }

    /** @param alone whether the file is one object and no more */
    private JsonShape detect(JsonOutline document, boolean alone, boolean byLine) {
        String path = spec.rowsPath() != null
                ? spec.rowsPath()
                : spec.layout() == null || spec.layout() == JsonLayout.FEATURES ? search.findPath(document, alone) : "";
        JsonOutline rows = document.at(JsonPointer.compile(path));
        JsonLayout layout = spec.layout() != null ? spec.layout() : findLayout(document, rows, path, alone);
        return switch (layout) {
            case OBJECTS -> JsonShape.of(path, layout, byLine && path.isEmpty());
            case FEATURES ->
                new JsonShape(path, layout, byLine && path.isEmpty(), List.of(), false, false, crs(document));
            case ARRAYS -> ofArrays(document, rows, path);
            case KEYED -> keyed(path, layout, rows);
            case COLUMNS ->
                keyed(path, layout, rows.members().values().stream().findFirst().orElse(JsonOutline.MISSING));
        };
    }

    private JsonLayout findLayout(JsonOutline document, JsonOutline rows, String path, boolean alone) {
        if (document.hasType("FeatureCollection") && path.equals("/features")) {
            return JsonLayout.FEATURES;
        }
        if (rows.hasType("Feature") || rows.isArrayOf(item -> item.hasType("Feature"))) {
            boolean meant = GEOJSON_NAME.matcher(file.name()).matches()
                    || !hints.table().isEmpty();
            return meant && !search.isWanted("properties") ? JsonLayout.FEATURES : JsonLayout.OBJECTS;
        }
        if (rows.isArrayOf(JsonOutline::isArray)) {
            return JsonLayout.ARRAYS;
        }
        return alone && rows.isObject() && rows.size() > 0 ? layoutOfObject(rows) : JsonLayout.OBJECTS;
    }

    /** Decides on a lone object, which pandas uses for a whole table. */
    private JsonLayout layoutOfObject(JsonOutline object) {
        Collection<JsonOutline> members = object.members().values();
        JsonOutline first = members.iterator().next();
        boolean sameKind =
                members.stream().allMatch(member -> member.token() == first.token() && member.size() == first.size());
        boolean takesNested = object.members().keySet().stream()
                .allMatch(name -> hints.categoryOf(name).equals(Optional.of(ColumnCategory.NESTED)));
        if (!sameKind
                || !first.token().isStructStart()
                || takesNested
                || first.member("coordinates").isArray()) {
            return JsonLayout.OBJECTS;
        }
        if (first.isObject()
                && hasNumberKeys(first)
                && !(hasNumberKeys(object) && !search.namesTable(object) && search.namesTable(first))) {
            return JsonLayout.COLUMNS;
        }
        if (first.isObject() && (hasNumberKeys(object) || (!search.namesTable(object) && search.namesTable(first)))) {
            return JsonLayout.KEYED;
        }
        boolean takesScalars = object.members().keySet().stream()
                .anyMatch(
                        name -> hints.categoryOf(name).filter(SCALARS::contains).isPresent());
        if (takesScalars) {
            return JsonLayout.COLUMNS;
        }
        boolean alike = members.stream()
                .allMatch(member ->
                        member.members().keySet().equals(first.members().keySet()));
        if (!alike
                || members.size() < 2
                || first.size() < 2
                || object.members().keySet().stream().anyMatch(hints::isNamed)) {
            return JsonLayout.OBJECTS;
        }
        throw Ambiguity.error(
                file.name() + " could be one row, or a whole table.",
                "json.layout",
                Stream.of(
                                Ambiguity.Reading.of(
                                        "json", "layout", JsonLayout.COLUMNS, "if each member is a column"),
                                first.isObject()
                                        ? Ambiguity.Reading.of("json", "layout", JsonLayout.KEYED, "if each is a row")
                                        : null,
                                Ambiguity.Reading.of("json", "layout", JsonLayout.OBJECTS, "for one row"))
                        .filter(Objects::nonNull)
                        .toArray(Ambiguity.Reading[]::new));
    }

    private JsonShape ofArrays(JsonOutline document, JsonOutline rows, String path) {
        List<Line> lines = rows.items().stream()
                .map(row -> new Line(
                        0, row.items().stream().map(JsonDetection::cell).toList(), false, null))
                .toList();
        JsonOutline columns = document.member("columns");
        List<@Nullable String> names =
                Collections.nCopies(lines.isEmpty() ? 0 : lines.get(0).width(), null);
        boolean header = false;
        if (columns.isArrayOf(name -> name.token().isScalarValue())) {
            names = columns.items().stream().map(JsonDetection::cell).toList();
        } else if (!lines.isEmpty()) {
            boolean allStrings = rows.items().get(0).isArrayOf(name -> name.token() == JsonToken.VALUE_STRING);
            TableOptions options = new TableOptions(
                    FileFormat.JSON,
                    allStrings ? spec.header() : (Boolean) Boolean.TRUE.equals(spec.header()),
                    null,
                    null,
                    null,
                    false);
            header = HeaderDetection.hasHeader(lines, options, hints, file.name());
            int width = names.size();
            names = header
                    ? lines.get(0).cells()
                    : hints.table().size() == width
                            ? hints.table().stream()
                                    .<@Nullable String>map(ReadHints.TableColumn::name)
                                    .toList()
                            : names;
        }
        List<String> index = path.equals("/data")
                ? document.member("index").items().stream()
                        .map(JsonOutline::text)
                        .toList()
                : List.of();
        return new JsonShape(
                path,
                JsonLayout.ARRAYS,
                false,
                ColumnNames.distinct(names, new ArrayList<>()),
                header,
                !index.isEmpty() && keepsKeys(index),
                null);
    }

    private JsonShape keyed(String path, JsonLayout layout, JsonOutline byKey) {
        return new JsonShape(
                path,
                layout,
                false,
                List.of(),
                false,
                keepsKeys(List.copyOf(byKey.members().keySet())),
                null);
    }

    /** Keys that only count the rows are dropped, as is any other index of numbers that the table has no place for. */
    private boolean keepsKeys(List<String> keys) {
        boolean counts =
                IntStream.range(0, keys.size()).allMatch(i -> keys.get(i).equals(String.valueOf(i)));
        boolean refused = hints.isRefused("index") && keys.stream().allMatch(key -> key.matches("\\d{1,9}"));
        return hints.columnFor("index").isPresent() || !(counts || refused);
    }

    private @Nullable String crs(JsonOutline document) {
        JsonOutline crs = document.member("crs");
        if (!crs.isObject()) {
            return null;
        }
        JsonOutline properties = crs.member("properties");
        return crs.hasType("EPSG")
                ? "EPSG:" + properties.member("code").text()
                : properties.member("name").text();
    }

    private static boolean hasNumberKeys(JsonOutline object) {
        return object.size() > 0 && object.members().keySet().stream().allMatch(StringUtils::isNumeric);
    }

    private static @Nullable String cell(JsonOutline value) {
        return value.token() == JsonToken.VALUE_NULL ? null : value.text();
    }

    private static boolean isAtEnd(JsonParser parser) {
        try {
            return parser.nextToken() == null;
        } catch (IOException e) {
            return false;
        }
    }

    private static boolean hasObjectOnEachLine(String start) throws IOException {
        String first = start.strip().lines().findFirst().orElse("");
        try (JsonParser parser = JsonValue.JSON.createParser(first)) {
            boolean object = parser.nextToken() == JsonToken.START_OBJECT;
            parser.skipChildren();
            return object && parser.nextToken() == null;
        } catch (JsonProcessingException e) {
            // The first line may be a bad one, so the second line decides. Where a list opens, that line is its item.
            return !first.startsWith("[")
                    && !first.stripTrailing().endsWith("[")
                    && start.strip().lines().skip(1).limit(1).anyMatch(line -> line.matches("\\{\".*\\}"));
        }
    }
}
