package io.dbload.job.connector.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.value.BadValueException;
import java.util.Base64;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** The rules of Debezium's change events, in either encoding. */
final class Debezium {
    private static final String UNAVAILABLE = "__debezium_unavailable_value";

    private Debezium() {}

    /** Returns the member of the envelope that has the row, and marks a delete. */
    static String rowOf(@Nullable String operation, Event event) {
        return switch (requireNonNullElse(operation, "")) {
            case "c", "u", "r" -> "after";
            case "d" -> {
                event.markDeleted();
                yield "before";
            }
            case "t" ->
                throw new BadValueException(
                        "it says that the table was truncated, which cannot be applied from a topic");
            case "" ->
                throw new BadValueException(
                        "it is not a change event, since it has no op. For events that a transformation has unwrapped, set kafka.format to json or avro");
            default ->
                throw new BadValueException(
                        "it has the op " + Json.write(String.valueOf(operation)) + ", which changes no row");
        };
    }

    static BadValueException noRow() {
        return new BadValueException("it is a change event without its row");
    }

    /** Fails if the event has a placeholder where the source's log has left out a large value. */
    static void checkAvailable(Event event) {
        for (int i = 0; i < event.size() && !event.deletes(); i++) {
            Object value =
                    event.value(i) instanceof Event.Typed typed ? typed.value() : ((JsonValue) event.value(i)).text();
            String text = value instanceof byte[] bytes
                    ? new String(bytes, UTF_8)
                    : value instanceof ArrayData
                            ? event.text(i)
                            : value instanceof UTF8String || value instanceof String ? value.toString() : null;
            if (text != null
                    && text.length() < 200
                    && (text.contains(UNAVAILABLE)
                            || text.equals(Base64.getEncoder().encodeToString(UNAVAILABLE.getBytes(UTF_8))))) {
                throw new BadValueException(
                        "Debezium has a placeholder for its " + Json.write(event.name(i))
                                + ". Give the source's table REPLICA IDENTITY FULL, so that events have unchanged large values too");
            }
        }
    }
}
