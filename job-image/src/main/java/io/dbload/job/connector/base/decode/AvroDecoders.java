package io.dbload.job.connector.base.decode;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.InferredType;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.avro.Conversions;
import org.apache.avro.Schema;
import org.apache.avro.generic.GenericData;
import org.apache.avro.generic.GenericFixed;
import org.apache.avro.generic.IndexedRecord;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Chooses a decoder for each column of an Avro file, and finds out whether Spark's own reader would do. */
public final class AvroDecoders {

    private final LogicalTypes types;
    private final Set<Schema> enclosing = Collections.newSetFromMap(new IdentityHashMap<>());
    private final List<String> names = new ArrayList<>();
    private final List<Decoder> decoders = new ArrayList<>();
    private boolean suitsSpark = true;

    /** A file of other values than records has one column, which is named "value". */
    public AvroDecoders(Schema schema, LogicalTypes types) {

        this.types = types;
        if (schema.getType() == Schema.Type.RECORD) {
            enclosing.add(schema);
            for (Schema.Field field : schema.getFields()) {
                names.add(field.name());
                decoders.add(of(field.schema()));
            }
        } else {
            names.add("value");
            decoders.add(own(of(schema)));
        }
    }

    public List<String> names() {
        return names;
    }

    public List<Decoder> decoders() {
        return decoders;
    }

    public boolean suitsSpark() {
        return suitsSpark;
    }

    private Decoder of(Schema schema) {
        Decoder logical = logical(schema);
        if (logical != null) {
            return logical;
        }
        return switch (schema.getType()) {
            case NULL -> Decoder.nulls();
            case BOOLEAN -> Decoder.unchanged(DataTypes.BooleanType);
            case INT -> Decoder.unchanged(DataTypes.IntegerType);
            case LONG -> Decoder.unchanged(DataTypes.LongType);
            case FLOAT -> Decoder.unchanged(DataTypes.FloatType);
            case DOUBLE -> Decoder.unchanged(DataTypes.DoubleType);
            case STRING, ENUM -> text();
            case BYTES, FIXED -> Decoder.of(DataTypes.BinaryType, AvroDecoders::bytes);
            case ARRAY -> Decoder.list(of(schema.getElementType()), items -> (List<?>) items);
            case MAP ->
                Decoder.map(
                        text(),
                        of(schema.getValueType()),
                        map -> new ArrayList<>(((Map<?, ?>) map).keySet()),
                        map -> new ArrayList<>(((Map<?, ?>) map).values()));
            case RECORD -> record(schema);
            case UNION -> union(schema);
        };
    }

    /** Returns null if the schema has no logical type that is known, which the specification says to ignore. */
    private @Nullable Decoder logical(Schema schema) {
        Schema.Type type = schema.getType();
        String name = requireNonNullElse(schema.getProp("logicalType"), "");
        long perSecond = name.endsWith("millis") ? 1000 : name.endsWith("micros") ? 1_000_000 : LogicalTypes.NANOS;
        boolean number = type == Schema.Type.INT || type == Schema.Type.LONG;
        if (name.matches("time-(millis|micros)") && number) {
            return own(types.timeOfDay(perSecond, false));
        }
        if (name.matches("(local-)?timestamp-(millis|micros|nanos)") && type == Schema.Type.LONG) {
            suitsSpark &= perSecond != LogicalTypes.NANOS;
            return types.timestamp(perSecond, !name.startsWith("local"));
        }
        if (name.equals("decimal")
                && (type == Schema.Type.BYTES || type == Schema.Type.FIXED)
                && schema.getObjectProp("precision") instanceof Integer precision) {
            suitsSpark &= precision <= DecimalType.MAX_PRECISION();
            return types.decimal(precision, schema.getObjectProp("scale") instanceof Integer scale ? scale : 0)
                    .after(AvroDecoders::bytes);
        }
        return switch (name + " " + type.getName()) {
            case "date int" -> Decoder.unchanged(DataTypes.DateType);
            case "uuid string" -> text().declaredAs("uuid");
            case "uuid fixed" -> own(types.uuid().after(AvroDecoders::bytes));
            case "duration fixed" -> own(types.interval().after(AvroDecoders::bytes));
            case "big-decimal bytes" ->
                own(types.wideDecimal()
                        .after(value ->
                                new Conversions.BigDecimalConversion().fromBytes((ByteBuffer) value, schema, null)));
            // This is how BigQuery exports a DATETIME.
            case "datetime string" -> text().declaredAs("timestamp");
            default -> null;
        };
    }

    /** A record that contains itself has no type in Spark, and becomes JSON text where it recurs. */
    private Decoder record(Schema schema) {
        if (!enclosing.add(schema)) {
            return own(types.text(InferredType.JSON, null, GenericData.get()::toString));
        }
        Decoder struct = Decoder.struct(
                schema.getFields().stream().map(Schema.Field::name).toList(),
                schema.getFields().stream().map(field -> of(field.schema())).toList(),
                (record, index) -> ((IndexedRecord) record).get(index));
        enclosing.remove(schema);
        return struct;
    }

    /** As in Spark, a union of several types is a struct with a member for each. */
    private Decoder union(Schema union) {
        List<Schema> members = union.getTypes().stream()
                .filter(member -> member.getType() != Schema.Type.NULL)
                .toList();
        Set<Schema.Type> kinds = members.stream().map(Schema::getType).collect(Collectors.toSet());
        if (members.size() <= 1) {
            return members.isEmpty() ? Decoder.nulls() : of(members.get(0));
        }
        if (members.stream().allMatch(member -> member.getProp("logicalType") == null)) {
            if (kinds.equals(Set.of(Schema.Type.INT, Schema.Type.LONG))) {
                return Decoder.of(DataTypes.LongType, value -> ((Number) value).longValue());
            }
            if (kinds.equals(Set.of(Schema.Type.FLOAT, Schema.Type.DOUBLE))) {
                return Decoder.of(DataTypes.DoubleType, value -> ((Number) value).doubleValue());
            }
        } else {
            suitsSpark = false;
        }
        return Decoder.struct(
                IntStream.range(0, members.size()).mapToObj(i -> "member" + i).toList(),
                members.stream().map(this::of).toList(),
                (value, index) ->
                        members.indexOf(union.getTypes().get(GenericData.get().resolveUnion(union, value))) == index
                                ? value
                                : null);
    }

    private Decoder own(Decoder decoder) {
        suitsSpark = false;
        return decoder;
    }

    private static Decoder text() {
        return Decoder.of(
                DataTypes.StringType,
                value -> value instanceof org.apache.avro.util.Utf8 utf8
                        ? UTF8String.fromBytes(utf8.getBytes(), 0, utf8.getByteLength())
                        : UTF8String.fromString(value.toString()));
    }

    private static Object bytes(Object value) {
        if (value instanceof GenericFixed fixed) {
            return fixed.bytes();
        }
        ByteBuffer buffer = ((ByteBuffer) value).duplicate();
        byte[] bytes = new byte[buffer.remaining()];
        buffer.get(bytes);
        return bytes;
    }
}
