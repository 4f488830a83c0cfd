package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.commons.lang3.StringUtils;

/**
 * The first members and items of a JSON value, down to a few levels.
 *
 * @param text the text of a scalar
 * @param size the number of all its members or items
 */
record JsonOutline(JsonToken token, String text, Map<String, JsonOutline> members, List<JsonOutline> items, long size) {

    static final JsonOutline MISSING = new JsonOutline(JsonToken.NOT_AVAILABLE, "", Map.of(), List.of(), 0);

    private static final int MAX_DEPTH = 6;
    private static final int MAX_MEMBERS = 2000;
    private static final int MAX_ITEMS = 60;

    /** Reads the value at which a parser stands. Of an array that is the whole document, it reads only the start. */
    static JsonOutline read(JsonParser parser) throws IOException {
        return read(parser, 0, 1_000_000);
    }

    /** @param budget about how many values the outline may have */
    private static JsonOutline read(JsonParser parser, int depth, int budget) throws IOException {
        JsonToken token = parser.currentToken();
        if (token.isScalarValue()) {
            return new JsonOutline(token, StringUtils.left(parser.getText(), 1024), Map.of(), List.of(), 0);
        }
        Map<String, JsonOutline> members = new LinkedHashMap<>();
        List<JsonOutline> items = new ArrayList<>();
        boolean object = token == JsonToken.START_OBJECT;
        int kept = depth == MAX_DEPTH ? 0 : Math.min(budget, object || depth > 0 ? MAX_MEMBERS : MAX_ITEMS);
        long size = 0;
        while ((object || depth > 0 || size < kept) && !parser.nextToken().isStructEnd()) {
            String name = object ? parser.currentName() : "";
            if (object) {
                parser.nextToken();
            }
            if (size++ >= kept
                    || (!object && size > MAX_ITEMS && parser.currentToken().isStructStart())) {
                parser.skipChildren();
                continue;
            }
            JsonOutline child = read(parser, depth + 1, budget / (size < 20 ? 8 : 400));
            if (object) {
                members.put(name, child);
            } else {
                items.add(child);
            }
        }
        return new JsonOutline(token, "", members, items, size);
    }

    JsonOutline member(String name) {
        return members.getOrDefault(name, MISSING);
    }

    JsonOutline at(JsonPointer path) {
        if (path.matches()) {
            return this;
        }
        int index = path.getMatchingIndex();
        return (isArray() && index >= 0 && index < items.size() ? items.get(index) : member(path.getMatchingProperty()))
                .at(path.tail());
    }

    boolean isObject() {
        return token == JsonToken.START_OBJECT;
    }

    boolean isArray() {
        return token == JsonToken.START_ARRAY;
    }

    /** Returns whether this is an array that has items, and all that were read pass a test. */
    boolean isArrayOf(Predicate<JsonOutline> test) {
        return !items.isEmpty() && items.stream().allMatch(test);
    }

    boolean hasType(String type) {
        return member("type").text().equals(type);
    }
}
