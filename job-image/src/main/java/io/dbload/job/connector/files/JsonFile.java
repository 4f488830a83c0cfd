package io.dbload.job.connector.files;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.storage.StorageErrors;
import java.io.Closeable;
import java.io.IOException;
import java.io.StringWriter;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads one JSON file, which has an object on each line, one array of objects, or objects that span lines. */
final class JsonFile implements Closeable {
    private static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .streamReadConstraints(
                    StreamReadConstraints.builder().maxStringLength(128 << 20).build())
            .build();

    private final SourceFile file;
    private final TextFile text;
    /** The parser of the whole file, or null if each line is parsed separately so that a bad line affects no other. */
    private final @Nullable JsonParser stream;

    private boolean inArray;
    private long position;

    /**
     * @param text the content of a string without its quotes, or any other value as JSON with every digit of its
     *     numbers
     */
    record Value(JsonToken token, String text) {}

    /** A parsed object, or the error that prevented parsing it. */
    record Item(long position, Map<String, Value> values, SourceRow.@Nullable ParseError parseError) {}

    private JsonFile(FileRange range, TextFile text) throws IOException {
        this.file = range.file();
        this.position = range.linesBefore();
        this.text = text;
        stream = range.start() > 0 || oneObjectPerLine(text.peek(1 << 16)) ? null : JSON.createParser(text.reader());
    }

    static JsonFile open(SourceLocation storage, FileRange range) throws IOException {
        TextFile text = TextFile.openUnicode(storage, range);
        try {
            return new JsonFile(range, text);
        } catch (IOException | RuntimeException e) {
            text.close();
            throw e;
        }
    }

    /** Returns the unit of an item's position. */
    String unit() {
        return stream == null ? "line" : "object";
    }

    boolean isSplittable() {
        return stream == null && text.isSplittable();
    }

    FormatReader.Size measure() {
        return text.measure(file, this::next);
    }

    @Nullable
    Item next() {
        try {
            return stream == null ? nextLine() : nextInStream(stream);
        } catch (JsonProcessingException e) {
            String line =
                    e.getLocation() == null ? "" : " at line " + e.getLocation().getLineNr();
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE, file.name() + " is not JSON" + line + ": " + reason(e), e);
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private static boolean oneObjectPerLine(String start) throws IOException {
        String first = start.strip().lines().findFirst().orElse("");
        try (JsonParser parser = JSON.createParser(first)) {
            boolean object = parser.nextToken() == JsonToken.START_OBJECT;
            parser.skipChildren();
            return object && parser.nextToken() == null;
        } catch (JsonProcessingException e) {
            // The first line may be a bad one, so the second line decides.
            return !first.startsWith("[")
                    && start.strip().lines().skip(1).limit(1).anyMatch(line -> line.matches("\\{\".*\\}"));
        }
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
        try (JsonParser parser = JSON.createParser(line)) {
            parser.nextToken();
            Item item = item(parser);
            return parser.nextToken() == null ? item : invalidItem("more follows its object", line);
        } catch (JsonProcessingException e) {
            return invalidItem("it is not JSON: " + reason(e), line);
        }
    }

    private @Nullable Item nextInStream(JsonParser parser) throws IOException {
        JsonToken token = parser.nextToken();
        while (token == (inArray ? JsonToken.END_ARRAY : JsonToken.START_ARRAY)) {
            inArray = !inArray;
            token = parser.nextToken();
        }
        position++;
        return token == null ? null : item(parser);
    }

    private Item item(JsonParser parser) throws IOException {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            return invalidItem("it is not an object", value(parser).text());
        }
        Map<String, Value> values = new LinkedHashMap<>();
        SourceRow.ParseError parseError = null;
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            parser.nextToken();
            Value value = value(parser);
            values.put(name, value);
            if (hasUnpairedSurrogate(value.text())) {
                parseError = new SourceRow.ParseError(
                        name, "it holds half of a surrogate pair, which is no character", value.text());
            }
        }
        return new Item(position, values, parseError);
    }

    private Item invalidItem(String reason, String input) {
        return new Item(position, Map.of(), new SourceRow.ParseError(null, reason, input));
    }

    private static Value value(JsonParser parser) throws IOException {
        JsonToken token = parser.currentToken();
        if (token.isScalarValue()) {
            return new Value(token, parser.getText());
        }
        StringWriter json = new StringWriter();
        try (JsonGenerator copy = JSON.createGenerator(json)) {
            copy.copyCurrentEvent(parser);
            while (!copy.getOutputContext().inRoot()) {
                if (parser.nextToken().isNumeric()) {
                    copy.writeNumber(parser.getText());
                } else {
                    copy.copyCurrentEvent(parser);
                }
            }
        }
        return new Value(token, json.toString());
    }

    private static boolean hasUnpairedSurrogate(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i)) && Character.isBmpCodePoint(text.codePointAt(i++))) {
                return true;
            }
        }
        return false;
    }

    /** Returns Jackson's message without its advice to programmers. */
    private static String reason(JsonProcessingException e) {
        return e.getOriginalMessage().replaceFirst("(?s)( \\((start marker|for \\w+ starting) at|: enable `).*", "");
    }
}
