package io.dbload.job.connector.iceberg;

import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.TypeUtil;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A column that is or contains a {@code uuid} or a {@code fixed}. Spark treats them as arbitrary text and bytes, and
 * Iceberg's writer pads values that do not fit. A uuid is normalized to the format in which it is read back, so that
 * keys match.
 *
 * @param orc whether the table is written as ORC, in which case a column that is or contains a timestamp is checked too
 */
record IcebergColumnType(Type type, boolean orc) implements StoredType {
    /** ORC reads a timestamp between this value and the start of 1970 back as one second later. */
    private static final long FIRST_MICROS_THAT_ORC_SHIFTS = -999_000;

    private static final int UUID_BYTES = 16;

    /** Matches the uuid formats that PostgreSQL accepts. */
    private static final Pattern UUID_TEXT =
            Pattern.compile("(\\p{XDigit}{4}-?){7}\\p{XDigit}{4}|\\{(\\p{XDigit}{4}-?){7}\\p{XDigit}{4}}");

    static StoredType of(Type type, boolean orc) {
        Type checked = TypeUtil.find(
                type,
                part -> part instanceof Types.UUIDType
                        || part instanceof Types.FixedType
                        || (orc && part instanceof Types.TimestampType));
        return checked == null ? SparkColumnType.of(SparkSchemaUtil.convert(type)) : new IcebergColumnType(type, orc);
    }

    @Override
    public DataType storedType() {
        return SparkSchemaUtil.convert(type);
    }

    @Override
    public String display() {
        return type.toString();
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        if (type instanceof Types.UUIDType && field.type() instanceof BinaryType) {
            return (row, ordinal) -> uuid(row.getBinary(ordinal));
        }
        Converter converter = SparkColumnType.of(storedType()).converterFrom(field);
        if (converter == null) {
            return null;
        }
        Converter checked = converter.then(validator(type));
        return type instanceof Types.UUIDType && field.syntax() == Field.Syntax.CSV
                ? checked.after(text -> text.isBlank() ? null : text)
                : checked;
    }

    private UnaryOperator<Object> validator(Type type) {
        if (orc && type instanceof Types.TimestampType) {
            return micros -> {
                if ((long) micros >= FIRST_MICROS_THAT_ORC_SHIFTS && (long) micros < 0) {
                    throw new BadValueException("would be read back a second later from the table's ORC files");
                }
                return micros;
            };
        }
        if (type instanceof Types.UUIDType) {
            return value -> uuid(value.toString().strip());
        }
        if (type instanceof Types.FixedType fixed) {
            return value -> {
                if (((byte[]) value).length != fixed.length()) {
                    throw new BadValueException("does not have the " + fixed.length() + " bytes of a " + fixed);
                }
                return value;
            };
        }
        if (type instanceof Types.ListType list) {
            Converter element = memberConverter(list.elementType());
            return value -> convertElements((ArrayData) value, element);
        }
        if (type instanceof Types.MapType map) {
            Converter key = memberConverter(map.keyType());
            Converter entry = memberConverter(map.valueType());
            return value -> new ArrayBasedMapData(
                    convertElements(((MapData) value).keyArray(), key),
                    convertElements(((MapData) value).valueArray(), entry));
        }
        if (type instanceof Types.StructType struct) {
            List<Converter> members = struct.fields().stream()
                    .map(field -> memberConverter(field.type()))
                    .toList();
            return value -> new GenericInternalRow(IntStream.range(0, members.size())
                    .mapToObj(i -> members.get(i).orNull((InternalRow) value, i))
                    .toArray());
        }
        return value -> value;
    }

    private Converter memberConverter(Type type) {
        DataType stored = SparkSchemaUtil.convert(type);
        Converter read = (row, ordinal) -> row.get(ordinal, stored);
        return read.then(validator(type));
    }

    private static ArrayData convertElements(ArrayData elements, Converter element) {
        return new GenericArrayData(IntStream.range(0, elements.numElements())
                .mapToObj(i -> element.orNull(elements, i))
                .toArray());
    }

    private static UTF8String uuid(String text) {
        if (!UUID_TEXT.matcher(text).matches()) {
            throw BadValueException.notA("uuid");
        }
        return uuid(
                HexFormat.of().parseHex(text.replace("-", "").replace("{", "").replace("}", "")));
    }

    private static UTF8String uuid(byte[] bytes) {
        if (bytes.length != UUID_BYTES) {
            throw BadValueException.notA("uuid");
        }
        ByteBuffer halves = ByteBuffer.wrap(bytes);
        return UTF8String.fromString(new UUID(halves.getLong(), halves.getLong()).toString());
    }
}
