package io.dbload.job.connector.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.value.BadValueException;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Reads records that are JSON objects. Kafka Connect may have wrapped each as the {@code payload} beside a {@code schema}. */
final class JsonRecords implements RecordFormat {
    private static final int CACHED_SCHEMAS = 100;

    private final ConnectTypes connectTypes;
    private final boolean debezium;
    private final Map<String, Map<String, Decoder>> schemas = new HashMap<>();

    /** @param types the decoders of the members that have a declared type */
    private record Payload(Map<String, JsonValue> members, Map<String, Decoder> types) {}

    JsonRecords(LogicalTypes types, boolean debezium) {
        this.connectTypes = new ConnectTypes(types);
        this.debezium = debezium;
    }

    @Override
    public void readValue(byte[] value, Event event) {
        Payload payload = unwrap(object(value));
        if (!debezium) {
            add(payload.members(), payload.types(), event);
            return;
        }
        JsonValue operation = payload.members().get("op");
        JsonValue row = payload.members().get(Debezium.rowOf(operation == null ? null : operation.text(), event));
        if (row == null || row.token() != JsonToken.START_OBJECT) {
            throw Debezium.noRow();
        }
        Map<String, JsonValue> members = object(row.text().getBytes(UTF_8));
        add(members, payload.types(), event);
        if (!event.deletes()) {
            for (int i = 0; i < event.size(); i++) {
                Debezium.checkAvailable(event, i, members.get(event.name(i)));
            }
            JsonValue before = payload.members().get("before");
            if (before != null && before.token() == JsonToken.START_OBJECT) {
                Map<String, JsonValue> old = object(before.text().getBytes(UTF_8));
                event.noteChanges(name -> old.containsKey(name)
                        && !old.get(name).isNull()
                        && !old.get(name).equals(members.get(name)));
            }
        }
    }

    @Override
    public Optional<String> readKey(byte[] key, Event event) {
        try (JsonParser parser = JsonValue.JSON.createParser(key)) {
            if (parser.nextToken() == JsonToken.START_OBJECT) {
                Map<String, JsonValue> members = JsonValue.readMembers(parser);
                JsonValue wrapped = isWrapped(members) ? members.get("payload") : null;
                if (wrapped != null && wrapped.token() != JsonToken.START_OBJECT) {
                    return Optional.of(wrapped.text());
                }
                Payload payload = unwrap(members);
                add(payload.members(), payload.types(), event);
                return Optional.empty();
            }
            String string = parser.currentToken() == JsonToken.VALUE_STRING ? parser.getText() : null;
            return Optional.of(string != null && parser.nextToken() == null ? string : plainKey(key));
        } catch (IOException e) {
            return Optional.of(plainKey(key));
        }
    }

    static String plainKey(byte[] key) {
        if (!RecordColumns.isText(key)) {
            throw new BadValueException("its key is not text");
        }
        return new String(key, UTF_8);
    }

    private static void add(Map<String, JsonValue> members, Map<String, Decoder> types, Event event) {
        members.forEach((name, value) -> {
            Decoder type = types.get(name);
            if (type == null) {
                event.add(name, value);
            } else {
                event.add(name, type, value.isNull() ? null : value);
            }
        });
    }

    private Payload unwrap(Map<String, JsonValue> members) {
        if (!isWrapped(members)) {
            return new Payload(members, Map.of());
        }
        if (schemas.size() > CACHED_SCHEMAS) {
            schemas.clear();
        }
        return new Payload(
                object(requireNonNull(members.get("payload")).json().getBytes(UTF_8)),
                schemas.computeIfAbsent(
                        requireNonNull(members.get("schema")).text(),
                        schema -> connectTypes.ofRow(
                                schema.equals("null") ? NullNode.getInstance() : Json.read(schema, JsonNode.class),
                                debezium)));
    }

    /** The schema is null where the connector has data without one. */
    private static boolean isWrapped(Map<String, JsonValue> members) {
        JsonValue schema = members.size() == 2 && members.containsKey("payload") ? members.get("schema") : null;
        return schema != null
                && (schema.isNull()
                        || (schema.token() == JsonToken.START_OBJECT
                                && schema.text().contains("\"optional\":")));
    }

    private static Map<String, JsonValue> object(byte[] json) {
        if (json.length > 0 && json[0] == 0) {
            throw new BadValueException(
                    "it seems to start with a schema registry's prefix. If it is Avro, set kafka.registry");
        }
        try (JsonParser parser = JsonValue.JSON.createParser(json)) {
            if (parser.nextToken() != JsonToken.START_OBJECT) {
                throw new BadValueException("it is not a JSON object");
            }
            Map<String, JsonValue> members = JsonValue.readMembers(parser);
            if (parser.nextToken() != null) {
                throw new BadValueException("there is more text after its JSON object");
            }
            return members;
        } catch (IOException e) {
            throw new BadValueException("it is not JSON: "
                    + (e instanceof JsonProcessingException invalid ? JsonValue.reason(invalid) : e.getMessage()));
        }
    }
}
