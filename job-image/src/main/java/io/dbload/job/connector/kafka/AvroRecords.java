package io.dbload.job.connector.kafka;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.base.decode.AvroDecoders;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.value.BadValueException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.avro.AvroRuntimeException;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericDatumReader;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import org.jspecify.annotations.Nullable;

/** Reads Avro records that start with a zero byte and the id of their schema in a registry. Each is read by its own schema. */
final class AvroRecords implements RecordFormat {
    private static final int PREFIX_BYTES = 5;

    private final SchemaRegistry registry;
    private final LogicalTypes types;
    private final boolean debezium;
    private final Map<Integer, Optional<GenericDatumReader<Object>>> readers = new HashMap<>();
    private final IdentityHashMap<Schema, List<Decoder>> decoders = new IdentityHashMap<>();
    private @Nullable BinaryDecoder input;

    AvroRecords(SchemaRegistry registry, LogicalTypes types, boolean debezium) {
        this.types = types;
        this.registry = registry;
        this.debezium = debezium;
    }

    @Override
    public void readValue(byte[] value, Event event) {
        if (!(read(value) instanceof GenericRecord record)) {
            throw new BadValueException("its schema is not that of a record, so it names no columns");
        }
        if (!debezium) {
            add(record, event);
            return;
        }
        String member = Debezium.rowOf(record.hasField("op") ? String.valueOf(record.get("op")) : null, event);
        if (!(record.hasField(member) && record.get(member) instanceof GenericRecord row)) {
            throw Debezium.noRow();
        }
        add(row, event);
        if (!event.deletes()) {
            for (int i = 0; i < event.size(); i++) {
                Debezium.checkAvailable(event, i, row.get(i));
            }
            if (record.hasField("before") && record.get("before") instanceof GenericRecord before) {
                event.noteChanges(name -> before.hasField(name)
                        && before.get(name) != null
                        && !before.get(name).equals(row.get(name)));
            }
        }
    }

    /** Many producers of Avro values write their keys as plain text. */
    @Override
    public Optional<String> readKey(byte[] key, Event event) {
        if (!hasPrefix(key)) {
            return new JsonRecords(types, false).readKey(key, event);
        }
        Object value = read(key);
        if (value instanceof GenericRecord record) {
            add(record, event);
            return Optional.empty();
        }
        if (value instanceof CharSequence || value instanceof Number) {
            return Optional.of(value.toString());
        }
        throw new BadValueException("its key is neither a record, nor text or a number");
    }

    static boolean hasPrefix(byte[] bytes) {
        return bytes.length >= PREFIX_BYTES && bytes[0] == 0;
    }

    private void add(GenericRecord record, Event event) {
        List<Schema.Field> fields = record.getSchema().getFields();
        List<Decoder> members = decoders.computeIfAbsent(record.getSchema(), this::decodersOf);
        for (int i = 0; i < fields.size(); i++) {
            event.add(fields.get(i).name(), members.get(i), record.get(i));
        }
    }

    private @Nullable Object read(byte[] bytes) {
        if (!hasPrefix(bytes)) {
            throw new BadValueException("it does not start with a zero byte and the id of a schema");
        }
        int id = ByteBuffer.wrap(bytes).getInt(1);
        GenericDatumReader<Object> reader = readers.computeIfAbsent(
                        id, absent -> registry.schema(id).map(GenericDatumReader::new))
                .orElseThrow(() -> new BadValueException("the registry has no Avro schema with its id " + id));
        try {
            input = DecoderFactory.get().binaryDecoder(bytes, PREFIX_BYTES, bytes.length - PREFIX_BYTES, input);
            Object value = reader.read(null, input);
            if (!input.isEnd()) {
                throw new BadValueException("it has more bytes than its schema " + id + " accounts for");
            }
            return value;
        } catch (IOException | AvroRuntimeException | IndexOutOfBoundsException | UnsupportedOperationException e) {
            throw new BadValueException("it does not fit its schema " + id);
        }
    }

    private List<Decoder> decodersOf(Schema record) {
        List<Decoder> plain = new AvroDecoders(record, types).decoders();
        return record.getFields().stream()
                .map(field -> connectType(field.schema()).orElse(plain.get(field.pos())))
                .toList();
    }

    private Optional<Decoder> connectType(Schema schema) {
        if (schema.isUnion()) {
            List<Schema> members = schema.getTypes().stream()
                    .filter(member -> member.getType() != Schema.Type.NULL)
                    .toList();
            return members.size() == 1 ? connectType(members.get(0)) : Optional.empty();
        }
        if (schema.getType() == Schema.Type.ARRAY) {
            return connectType(schema.getElementType()).map(item -> Decoder.list(item, items -> (List<?>) items));
        }
        String name = requireNonNullElse(schema.getProp("connect.name"), "");
        if (name.equals(ConnectTypes.VARIABLE_DECIMAL)) {
            return Optional.of(types.wideDecimal().after(value -> {
                GenericRecord parts = (GenericRecord) value;
                ByteBuffer unscaled = ((ByteBuffer) parts.get("value")).duplicate();
                byte[] bytes = new byte[unscaled.remaining()];
                unscaled.get(bytes);
                return ConnectTypes.decimal(bytes, (Integer) parts.get("scale"));
            }));
        }
        return schema.getProp("logicalType") == null ? new ConnectTypes(types).named(name) : Optional.empty();
    }
}
