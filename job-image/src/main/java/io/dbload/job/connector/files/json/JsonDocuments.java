package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Walks through the documents of a JSON stream, to the values in them that are rows. */
final class JsonDocuments {

    private final JsonParser parser;
    private final JsonShape shape;
    private boolean inRows;
    private @Nullable String key;
    private boolean first;

    JsonDocuments(JsonParser parser, JsonShape shape) {
        this.parser = parser;
        this.shape = shape;
    }

    /** Moves the parser to the start of the next row, which the caller must then read. Returns false at the end. */
    boolean advance() throws IOException {
        while (true) {
            if (inRows) {
                JsonToken token = parser.nextToken();
                if (token == JsonToken.FIELD_NAME) {
                    key = parser.currentName();
                    token = parser.nextToken();
                }
                boolean isHeader = first && shape.hasHeader();
                first = false;
                if (!token.isStructEnd() && !isHeader) {
                    return true;
                }
                inRows = !token.isStructEnd();
                parser.skipChildren();
            } else if (!nextDocument()) {
                return false;
            } else if (parser.currentToken() == container()) {
                inRows = true;
                first = true;
            } else if (parser.currentToken() != JsonToken.VALUE_NULL
                    || shape.rowsPath().isEmpty()) {
                return true;
            }
        }
    }

    /** Returns the name of the member that is the current row. */
    @Nullable
    String key() {
        return key;
    }

    private @Nullable JsonToken container() {
        return switch (shape.layout()) {
            case OBJECTS, FEATURES, ARRAYS -> JsonToken.START_ARRAY;
            case KEYED -> JsonToken.START_OBJECT;
            case COLUMNS -> null;
        };
    }

    private boolean nextDocument() throws IOException {
        while (!parser.getParsingContext().inRoot()) {
            parser.nextToken();
            parser.skipChildren();
        }
        if (parser.nextToken() == null) {
            return false;
        }
        for (JsonPointer path = JsonPointer.compile(shape.rowsPath()); !path.matches(); path = path.tail()) {
            if (!enter(path)) {
                throw new IOException("its document at line %d has nothing at %s. Correct json.rowsPath."
                        .formatted(parser.currentLocation().getLineNr(), shape.rowsPath()));
            }
        }
        return true;
    }

    /** Moves to the member or item that the first step of a path names. */
    private boolean enter(JsonPointer path) throws IOException {
        boolean object = parser.currentToken() == JsonToken.START_OBJECT;
        if (!parser.currentToken().isStructStart()) {
            return false;
        }
        for (int index = 0; !parser.nextToken().isStructEnd(); index++) {
            boolean found = object ? path.matchesProperty(parser.currentName()) : path.matchesElement(index);
            if (object) {
                parser.nextToken();
            }
            if (found) {
                return true;
            }
            parser.skipChildren();
        }
        return false;
    }
}
