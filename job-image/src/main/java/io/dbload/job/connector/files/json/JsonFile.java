package io.dbload.job.connector.files.json;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.JsonLayout;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.text.TextFile;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceRow;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the rows of a range of one JSON file. */
final class JsonFile implements Closeable {

    static final String NOT_AN_OBJECT = "it is not an object";

    private final SourceFile file;
    private final JsonShape shape;
    private final TextFile text;

    /** The parser of the whole file, or null if each line is parsed by itself. */
    private final @Nullable JsonParser stream;

    private final @Nullable JsonDocuments documents;

    private Iterator<Map<String, JsonValue>> transposed = Collections.emptyIterator();
    private long position;

    /** The keys of an array of arrays, which pandas writes as a list of their own. */
    private Iterator<JsonValue> index = Collections.emptyIterator();

    /** A parsed row, or the error that prevented parsing it. */
    record Item(long position, Map<String, JsonValue> values, SourceRow.@Nullable ParseError parseError) {}

    JsonFile(SourceLocation storage, FileRange range, JsonShape shape) throws IOException {
        this.file = range.file();
        this.shape = shape;
        this.position = range.linesBefore();
        if (shape.layout() == JsonLayout.ARRAYS && shape.keepsKeys()) {
            index = readIndex(storage, range).iterator();
        }
        this.text = TextFile.openUnicode(storage, range);
        this.stream = shape.byLine() ? null : JsonValue.JSON.createParser(text.reader());
        this.documents = stream == null ? null : new JsonDocuments(stream, shape);
    }

    boolean isSplittable() throws IOException {
        return shape.byLine() && !text.peek(1).isEmpty() && text.isSplittable();
    }

    FormatReader.Size measure() throws IOException {
        return text.measure(file, () -> next() != null);
    }

    @Nullable
    Item next() throws IOException {
        try {
            return stream == null || documents == null ? nextLine() : nextInStream(stream, documents);
        } catch (JsonProcessingException e) {
            String line =
                    e.getLocation() == null ? "" : " at line " + e.getLocation().getLineNr();
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE, file.name() + " is not JSON" + line + ": " + JsonValue.reason(e), e);
        }
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private @Nullable Item nextLine() throws IOException {
        String line;
        do {
            line = text.reader().readLine();
            position++;
        } while (line != null && line.isBlank());
        if (line == null) {
            return null;
        }
        try (JsonParser parser = JsonValue.JSON.createParser(line)) {
            parser.nextToken();
            Item item = object(parser, null);
            return parser.nextToken() == null ? item : invalid("there is more text after its JSON object", line);
        } catch (JsonProcessingException e) {
            return invalid("it is not JSON: " + JsonValue.reason(e), line);
        }
    }

    private @Nullable Item nextInStream(JsonParser parser, JsonDocuments rows) throws IOException {
        position++;
        while (!transposed.hasNext()) {
            if (!rows.advance()) {
                return null;
            }
            if (shape.layout() != JsonLayout.COLUMNS) {
                return shape.layout() == JsonLayout.ARRAYS ? array(parser) : object(parser, rows.key());
            }
            transposed = transpose(parser).iterator();
        }
        return checked(transposed.next());
    }

    private Item object(JsonParser parser, @Nullable String key) throws IOException {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            return invalid(NOT_AN_OBJECT, JsonValue.read(parser).text());
        }
        Map<String, JsonValue> values = JsonValue.readMembers(parser);
        if (shape.layout() == JsonLayout.FEATURES) {
            return checked(GeoJsonFeatures.flatten(values, shape.crs()));
        }
        return checked(key == null ? values : withKey(key, values));
    }

    private Item array(JsonParser parser) throws IOException {
        // A bad row uses up its key too.
        String key = index.hasNext() ? index.next().text() : null;
        if (parser.currentToken() != JsonToken.START_ARRAY) {
            return invalid("it is not an array", JsonValue.read(parser).text());
        }
        List<JsonValue> items = JsonValue.readItems(parser);
        if (items.size() != shape.names().size()) {
            return invalid(
                    "it has %s for %s"
                            .formatted(
                                    Formats.count(items.size(), "value"),
                                    Formats.count(shape.names().size(), "column")),
                    items.stream().map(JsonValue::json).collect(joining(",", "[", "]")));
        }
        Map<String, JsonValue> values = new LinkedHashMap<>();
        items.forEach(item -> values.put(shape.names().get(values.size()), item));
        return checked(key == null ? values : withKey(key, values));
    }

    private static List<JsonValue> readIndex(SourceLocation storage, FileRange range) throws IOException {
        List<JsonValue> keys = new ArrayList<>();
        try (TextFile text = TextFile.openUnicode(storage, range);
                JsonParser parser = JsonValue.JSON.createParser(text.reader())) {
            JsonDocuments items = new JsonDocuments(parser, JsonShape.of("/index", JsonLayout.OBJECTS, false));
            while (items.advance()) {
                keys.add(JsonValue.read(parser));
            }
        }
        return keys;
    }

    /** Reads an object of columns, which must fit in memory. */
    private List<Map<String, JsonValue>> transpose(JsonParser parser) throws IOException {
        Map<String, Map<String, JsonValue>> rows = new LinkedHashMap<>();
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            throw new IOException("json.layout is columns, which needs an object.");
        }
        for (String column = parser.nextFieldName(); column != null; column = parser.nextFieldName()) {
            if (!parser.nextToken().isStructStart()) {
                throw new IOException("json.layout is columns, but its member " + Json.write(column)
                        + " is neither an object nor an array.");
            }
            for (int index = 0; !parser.nextToken().isStructEnd(); index++) {
                String key = String.valueOf(index);
                if (parser.currentToken() == JsonToken.FIELD_NAME) {
                    key = parser.currentName();
                    parser.nextToken();
                }
                rows.computeIfAbsent(key, first -> new LinkedHashMap<>()).put(column, JsonValue.read(parser));
            }
        }
        return rows.entrySet().stream()
                .map(row -> withKey(row.getKey(), row.getValue()))
                .toList();
    }

    private Map<String, JsonValue> withKey(String key, Map<String, JsonValue> values) {
        if (!shape.keepsKeys()) {
            return values;
        }
        Map<String, JsonValue> row = new LinkedHashMap<>();
        row.put(AddedColumns.INDEX, new JsonValue(JsonToken.VALUE_STRING, key));
        row.putAll(values);
        return row;
    }

    private Item checked(Map<String, JsonValue> values) {
        for (Map.Entry<String, JsonValue> value : values.entrySet()) {
            if (value.getValue().hasUnpairedSurrogate()) {
                String reason = "it holds half of a surrogate pair, which is not a valid character";
                return new Item(
                        position,
                        values,
                        new SourceRow.ParseError(
                                AddedColumns.plainName(value.getKey()),
                                reason,
                                value.getValue().text()));
            }
        }
        return new Item(position, values, null);
    }

    private Item invalid(String reason, String input) {
        return new Item(position, Map.of(), new SourceRow.ParseError(null, reason, input));
    }
}
