package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.JsonLayout;
import io.dbload.api.spec.JsonSpec;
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

/**
 * Finds the rows in a JSON file: by an option, by the existing table, or by the shape of its first document. An object
 * is a row unless something shows that it only wraps the rows.
 */
final class JsonDetection {

    /** The members in which an API or a program says something about its rows. */
    private static final Pattern METADATA = Pattern.compile(
            "(?i)_?(@?odata.*|next.*|prev.*|.*count|total.*|.*page.*|pagination|paging|meta(data)?|links|cursor|offset|limit|skip|has_?more|status|success|ok|errors?|schema|(api_?)?version|object|kind|etag|took|timed_out|shards|max_score)");

    private static final Pattern WRAPPER =
            Pattern.compile("(?i)data|results?|records|rows|values?|hits|entries|response");
    private static final Pattern GEOJSON_NAME = Pattern.compile("(?i).*\\.geojson[ls]?(\\.\\w+)?");
    /** The columns that can take neither an object nor an array. */
    private static final Set<ColumnCategory> SCALARS =
            Set.of(ColumnCategory.INTEGER, ColumnCategory.NUMBER, ColumnCategory.TIME, ColumnCategory.BOOLEAN);

    private static final int MAX_WRAPPERS = 3;

    private final SourceFile file;
    private final JsonSpec spec;
    private final ReadHints hints;

    private JsonDetection(SourceFile file, JsonSpec spec, ReadHints hints) {
        this.file = file;
        this.spec = spec;
        this.hints = hints;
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
                : spec.layout() == null || spec.layout() == JsonLayout.FEATURES ? findPath(document, alone) : "";
        JsonOutline rows = document.at(JsonPointer.compile(path));
        JsonLayout layout = spec.layout() != null ? spec.layout() : findLayout(document, rows, path, alone);
        return switch (layout) {
            case OBJECTS -> JsonShape.of(path, layout, byLine && path.isEmpty());
            case FEATURES ->
                new JsonShape(path, layout, byLine && path.isEmpty(), List.of(), false, null, crs(document));
            case ARRAYS -> ofArrays(document, rows, path);
            case KEYED -> keyed(path, layout, rows);
            case COLUMNS ->
                keyed(path, layout, rows.members().values().stream().findFirst().orElse(JsonOutline.MISSING));
        };
    }

    private String findPath(JsonOutline document, boolean alone) {
        if (document.hasType("FeatureCollection")) {
            return isWanted("features") ? "" : "/features";
        }
        if (!alone || namesTable(document)) {
            return "";
        }
        if (document.member("columns").isArray()
                && document.member("data").isArrayOf(JsonOutline::isArray)
                && !isWanted("data")) {
            return "/data";
        }
        List<List<String>> found = new ArrayList<>();
        collectLists(document, List.of(), found);
        found.removeIf(names -> names.stream().anyMatch(this::isWanted));
        List<List<String>> certain = found.stream()
                .filter(names -> hints.table().isEmpty()
                        ? found.size() == 1 && onlyWraps(document, names)
                        : document.at(pointer(names)).isArrayOf(this::namesTable))
                .toList();
        if (certain.size() == 1 || (found.size() == 1 && onlyWraps(document, found.get(0)))) {
            return pointer(certain.isEmpty() ? found.get(0) : certain.get(0)).toString();
        }
        found.removeIf(names -> document.at(pointer(names)).size() == 0);
        if (found.isEmpty()) {
            return "";
        }
        if (certain.isEmpty()
                && found.stream()
                        .noneMatch(names -> WRAPPER.matcher(names.get(0)).matches() || onlyLists(document))) {
            hints.warn(
                    "%s is read as one row. For a row for each item of its list, set `json: {rowsPath: %s}` under files."
                            .formatted(
                                    file.name(),
                                    Json.write(pointer(found.get(0)).toString())));
            return "";
        }
        throw Ambiguity.error(
                file.name() + " could be one row, or hold a list of rows.",
                "json.rowsPath",
                Stream.concat(
                                found.stream()
                                        .limit(8)
                                        .map(names -> Ambiguity.Reading.of(
                                                "json",
                                                "rowsPath",
                                                pointer(names).toString(),
                                                "for its "
                                                        + Formats.count(
                                                                document.at(pointer(names))
                                                                        .size(),
                                                                "item"))),
                                Stream.of(Ambiguity.Reading.of("json", "rowsPath", "", "for one row")))
                        .toArray(Ambiguity.Reading[]::new));
    }

    private JsonLayout findLayout(JsonOutline document, JsonOutline rows, String path, boolean alone) {
        if (document.hasType("FeatureCollection") && path.equals("/features")) {
            return JsonLayout.FEATURES;
        }
        if (rows.hasType("Feature") || rows.isArrayOf(item -> item.hasType("Feature"))) {
            boolean meant = GEOJSON_NAME.matcher(file.name()).matches()
                    || !hints.table().isEmpty();
            return meant && !isWanted("properties") ? JsonLayout.FEATURES : JsonLayout.OBJECTS;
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
                && !(hasNumberKeys(object) && !namesTable(object) && namesTable(first))) {
            return JsonLayout.COLUMNS;
        }
        if (first.isObject() && (hasNumberKeys(object) || (!namesTable(object) && namesTable(first)))) {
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
                    "json",
                    "Items",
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
                index.isEmpty() ? null : keyColumn(index),
                null);
    }

    private JsonShape keyed(String path, JsonLayout layout, JsonOutline byKey) {
        return new JsonShape(
                path,
                layout,
                false,
                List.of(),
                false,
                keyColumn(List.copyOf(byKey.members().keySet())),
                null);
    }

    /** Keys that only count the rows are dropped, as is any other index of numbers that the table has no place for. */
    private @Nullable String keyColumn(List<String> keys) {
        boolean counts =
                IntStream.range(0, keys.size()).allMatch(i -> keys.get(i).equals(String.valueOf(i)));
        boolean refused = hints.isRefused("index") && keys.stream().allMatch(key -> key.matches("\\d{1,9}"));
        return hints.columnFor("index").isEmpty() && (counts || refused) ? null : "index";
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

    private static void collectLists(JsonOutline object, List<String> path, List<List<String>> found) {
        object.members().forEach((name, member) -> {
            List<String> names = Stream.concat(path.stream(), Stream.of(name)).toList();
            boolean empty = member.isArray()
                    && member.size() == 0
                    && WRAPPER.matcher(name).matches();
            if (METADATA.matcher(name).matches()) {
                return;
            }
            if (empty || member.isArrayOf(JsonOutline::isObject)) {
                found.add(names);
            } else if (member.isObject()
                    && names.size() < MAX_WRAPPERS
                    && WRAPPER.matcher(name).matches()) {
                collectLists(member, names, found);
            }
        });
    }

    /** Returns whether nothing but metadata stands beside the members that lead to a list. */
    private static boolean onlyWraps(JsonOutline object, List<String> names) {
        return names.isEmpty()
                || (object.members().keySet().stream()
                                .allMatch(name -> name.equals(names.get(0))
                                        || METADATA.matcher(name).matches())
                        && onlyWraps(object.member(names.get(0)), names.subList(1, names.size())));
    }

    private static boolean onlyLists(JsonOutline object) {
        return object.members().values().stream().allMatch(member -> member.isArrayOf(JsonOutline::isObject));
    }

    /** Returns whether the manifest or the table expects a member as a column, so that it cannot be a mere wrapper. */
    private boolean isWanted(String name) {
        return hints.isNamed(name) || hints.categoryOf(name).equals(Optional.of(ColumnCategory.NESTED));
    }

    private boolean namesTable(JsonOutline object) {
        long matches = object.members().keySet().stream()
                .filter(name -> hints.columnFor(name).isPresent())
                .count();
        return matches * 2 > Math.min(object.members().size(), hints.table().size()) && matches > 0;
    }

    private static boolean hasNumberKeys(JsonOutline object) {
        return object.size() > 0 && object.members().keySet().stream().allMatch(StringUtils::isNumeric);
    }

    private static JsonPointer pointer(List<String> names) {
        JsonPointer pointer = JsonPointer.empty();
        for (String name : names) {
            pointer = pointer.appendProperty(name);
        }
        return pointer;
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
