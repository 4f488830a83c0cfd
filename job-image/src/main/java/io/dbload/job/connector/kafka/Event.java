package io.dbload.job.connector.kafka;

import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.spi.Field;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.ValueFormatter;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** What a record says: the values of a row, and whether that row is deleted. One instance serves record after record. */
final class Event {
    /** Marks the text of a tombstone's key, which does not say whether it is a string or a number. */
    static final JsonToken PLAIN_KEY = JsonToken.VALUE_EMBEDDED_OBJECT;

    private final List<String> names = new ArrayList<>();
    private final List<Object> values = new ArrayList<>();
    private boolean deletes;
    private Predicate<String> changed = name -> false;

    /** A value whose type a schema declares. Any other is a {@link JsonValue}. */
    record Typed(Field type, @Nullable Object value) {}

    void clear() {
        names.clear();
        values.clear();
        deletes = false;
        changed = name -> false;
    }

    void add(String name, JsonValue value) {
        if (value.hasUnpairedSurrogate()) {
            throw new BadValueException("its value for " + Json.write(name)
                    + " holds half of a surrogate pair, which is not a valid character");
        }
        names.add(name);
        values.add(value);
    }

    void add(String name, Decoder decoder, @Nullable Object raw) {
        try {
            values.add(new Typed(decoder.field(), decoder.decode(raw)));
            names.add(name);
        } catch (BadValueException | IllegalArgumentException | ArithmeticException | DateTimeException e) {
            throw new BadValueException("its value for " + Json.write(name) + " is refused: " + e.getMessage());
        }
    }

    /** @param members tells whether the record shows that a member had another value before */
    void noteChanges(Predicate<String> members) {
        changed = members;
    }

    boolean hasChanged(String name) {
        return changed.test(name);
    }

    /** Makes NULL of a value, and keeps its type. */
    void blank(int index) {
        values.set(
                index,
                values.get(index) instanceof Typed typed
                        ? new Typed(typed.type(), null)
                        : new JsonValue(JsonToken.VALUE_NULL, "null"));
    }

    void remove(int index) {
        names.remove(index);
        values.remove(index);
    }

    void markDeleted() {
        deletes = true;
    }

    boolean deletes() {
        return deletes;
    }

    int size() {
        return names.size();
    }

    String name(int index) {
        return names.get(index);
    }

    Object value(int index) {
        return values.get(index);
    }

    /** Returns a value as text, or null for NULL. */
    @Nullable
    String text(int index) {
        if (values.get(index) instanceof Typed typed) {
            return typed.value() == null
                    ? null
                    : ValueFormatter.of(
                            new GenericInternalRow(new Object[] {typed.value()}),
                            0,
                            typed.type().type());
        }
        JsonValue json = (JsonValue) values.get(index);
        return json.isNull() ? null : json.text();
    }
}
