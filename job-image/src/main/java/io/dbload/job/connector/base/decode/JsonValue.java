package io.dbload.job.connector.base.decode;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import io.dbload.api.Json;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** @param text the content of a string without its quotes, or any other value as JSON with every digit of its numbers */
public record JsonValue(JsonToken token, String text) {

    /** Python and JavaScript programs write NaN and Infinity, although JSON has neither. */
    public static final JsonFactory JSON = JsonFactory.builder()
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS, JsonReadFeature.ALLOW_RS_CONTROL_CHAR)
            .streamReadConstraints(
                    StreamReadConstraints.builder().maxStringLength(128 << 20).build())
            .build();

    /** Reads the value at which a parser stands. */
    public static JsonValue read(JsonParser parser) throws IOException {
        JsonToken token = parser.currentToken();
        if (token.isScalarValue()) {
            return new JsonValue(token, parser.getText());
        }
        StringWriter json = new StringWriter();
        try (JsonGenerator copy = JSON.createGenerator(json)) {
            copy.copyCurrentEvent(parser);
            while (!copy.getOutputContext().inRoot()) {
                if (!parser.nextToken().isNumeric()) {
                    copy.copyCurrentEvent(parser);
                } else if (isFinite(parser.getText())) {
                    copy.writeNumber(parser.getText());
                } else {
                    // This is what to_jsonb makes of NaN and the infinities.
                    copy.writeString(parser.getText());
                }
            }
        }
        return new JsonValue(token, json.toString());
    }

    /** Reads the members of the object at which a parser stands. */
    public static Map<String, JsonValue> readMembers(JsonParser parser) throws IOException {
        Map<String, JsonValue> values = new LinkedHashMap<>();
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
            parser.nextToken();
            values.put(name, read(parser));
        }
        return values;
    }

    /** Reads the items of the array at which a parser stands. */
    public static List<JsonValue> readItems(JsonParser parser) throws IOException {
        List<JsonValue> items = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
            items.add(read(parser));
        }
        return items;
    }

    /** Returns Jackson's message without its advice to programmers. */
    public static String reason(JsonProcessingException e) {
        return e.getOriginalMessage().replaceFirst("(?s)( \\((start marker|for \\w+ starting) at|: enable `).*", "");
    }

    public boolean isNull() {
        return token == JsonToken.VALUE_NULL;
    }

    /** Returns the value as JSON. */
    public String json() {
        return token == JsonToken.VALUE_STRING || (token.isNumeric() && !isFinite(text)) ? Json.write(text) : text;
    }

    public boolean hasUnpairedSurrogate() {
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i)) && Character.isBmpCodePoint(text.codePointAt(i++))) {
                return true;
            }
        }
        return false;
    }

    private static boolean isFinite(String number) {
        return Character.isDigit(number.charAt(number.length() - 1));
    }
}
