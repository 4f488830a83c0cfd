package io.dbload.job.connector.postgres.encode;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.JsonText;
import java.io.IOException;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Rewrites the text of an array element by element. It accepts PostgreSQL's {@code {a,b}} and JSON's {@code ["a","b"]}.
 */
final class ArrayText {
    private static final Pattern BOUNDS = Pattern.compile("(\\[-?\\d+:-?\\d+\\])+=");

    private final PgType type;
    private final PgType elementType;
    private final ValueWriter elementWriter;
    private final char delimiter;
    private final InternalRow element = new GenericInternalRow(1);

    /** @param delimiter the delimiter in the source's literals, which need not be the column's delimiter */
    ArrayText(PgType type, ValueWriter elementWriter, char delimiter) {
        this.delimiter = delimiter;
        this.type = type;
        this.elementType = requireNonNull(type.element());
        this.elementWriter = elementWriter;
    }

    void write(String text, Buffer out) {
        if (text.startsWith("{") || BOUNDS.matcher(text).lookingAt()) {
            fromLiteral(text, out);
            return;
        }
        try (JsonParser json = JsonText.JSON.createParser(text)) {
            if (json.nextToken() != JsonToken.START_ARRAY) {
                throw BadValueException.notA(type.display());
            }
            fromJson(json, text, out);
            if (json.nextToken() != null) {
                throw BadValueException.notA(type.display());
            }
        } catch (IOException e) {
            throw BadValueException.notA(type.display());
        }
    }

    /** Rewrites an array literal. Its structure is copied unchecked, because the server validates it. */
    private void fromLiteral(String text, Buffer out) {
        int position = text.indexOf('{');
        if (position < 0) {
            throw BadValueException.notA(type.display());
        }
        out.put(text.substring(0, position));
        while (position < text.length()) {
            char c = text.charAt(position);
            if (isPunctuation(c)) {
                out.putByte(c == delimiter ? elementType.delimiter() : c);
                position++;
            } else {
                position = c <= ' ' && Character.isWhitespace(c) ? position + 1 : literalElement(text, position, out);
            }
        }
    }

    /** Writes one element of a literal, and returns the position where it ends. */
    private int literalElement(String text, int start, Buffer out) {
        StringBuilder value = new StringBuilder();
        int trimmedLength = 0;
        boolean inQuotes = false;
        int position = start;
        for (; position < text.length() && (inQuotes || !isPunctuation(text.charAt(position))); position++) {
            char c = text.charAt(position);
            if (c == '"') {
                inQuotes = !inQuotes;
            } else {
                value.append(c == '\\' && position + 1 < text.length() ? text.charAt(++position) : c);
                trimmedLength = inQuotes || c > ' ' || !Character.isWhitespace(c) ? value.length() : trimmedLength;
            }
        }
        String raw = text.substring(start, position).trim();
        if (inQuotes || !raw.matches("(?s)\"(?:[^\"\\\\]++|\\\\.)*+\"|(?:[^\"\\\\]++|\\\\.)*+\\\\?")) {
            throw BadValueException.notA(type.display());
        }
        if (raw.equalsIgnoreCase("NULL")) {
            out.put("NULL");
        } else {
            put(value.substring(0, trimmedLength), out);
        }
        return position;
    }

    private void fromJson(JsonParser json, String text, Buffer out) throws IOException {
        boolean keepsJson = ValueWriters.isJson(elementType);
        out.putByte('{');
        for (int count = 0; json.nextToken() != JsonToken.END_ARRAY; count++) {
            if (count > 0) {
                out.putByte(elementType.delimiter());
            }
            if (json.currentToken() == JsonToken.VALUE_NULL) {
                out.put("NULL");
            } else if (json.currentToken() == JsonToken.START_ARRAY && !keepsJson) {
                int start = out.size();
                fromJson(json, text, out);
                if (out.size() == start + 2) {
                    throw ArrayWriters.emptyInnerList();
                }
            } else if (json.currentToken().isStructStart()) {
                int start = (int) json.currentTokenLocation().getCharOffset();
                put(
                        text.substring(start, (int)
                                json.skipChildren().currentLocation().getCharOffset()),
                        out);
            } else {
                put(
                        keepsJson && json.currentToken() == JsonToken.VALUE_STRING
                                ? Json.write(json.getText())
                                : json.getText(),
                        out);
            }
        }
        out.putByte('}');
    }

    private boolean isPunctuation(char c) {
        return c == '{' || c == '}' || c == delimiter;
    }

    private void put(String value, Buffer out) {
        element.update(0, UTF8String.fromString(value));
        ArrayWriters.writeQuoted(elementWriter, element, 0, out);
    }
}
