package io.dbload.job.connector.base.decode;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Turns the objects that a format's own library returns for one type into Spark's values.
 *
 * @param field the column that such values would make, without its name
 * @param function decodes a value that is not null. It throws {@link BadValueException} rather than change one
 */
public record Decoder(Field field, Function<Object, @Nullable Object> function) {

    public static Decoder of(DataType type, Function<Object, @Nullable Object> function) {
        return new Decoder(Field.typed("", type), function);
    }

    public static Decoder unchanged(DataType type) {
        return of(type, value -> value);
    }

    public static Decoder nulls() {
        return new Decoder(new Field("", DataTypes.NullType, Field.Syntax.PLAIN, InferredType.UNKNOWN), value -> null);
    }

    public static Decoder list(Decoder element, Function<Object, ? extends List<?>> items) {
        Field inner = element.field();
        boolean scalar = inner.declared() != null && !inner.declared().endsWith("]") && !inner.isShape();
        return new Decoder(
                Field.typed("", new ArrayType(inner.type(), true))
                        .withDeclared(scalar ? inner.declared() + "[]" : null, null),
                value -> element.decodeAll(items.apply(value)));
    }

    public static Decoder map(
            Decoder key,
            Decoder value,
            Function<Object, ? extends List<?>> keys,
            Function<Object, ? extends List<?>> values) {
        return of(
                new MapType(key.field().type(), value.field().type(), true),
                map -> new ArrayBasedMapData(key.decodeAll(keys.apply(map)), value.decodeAll(values.apply(map))));
    }

    public static Decoder struct(
            List<String> names, List<Decoder> members, BiFunction<Object, Integer, @Nullable Object> member) {
        StructType type = DataTypes.createStructType(IntStream.range(0, names.size())
                .mapToObj(i -> DataTypes.createStructField(
                        names.get(i), members.get(i).field().type(), true))
                .toList());
        return of(type, struct -> {
            InternalRow row = new GenericInternalRow(members.size());
            for (int i = 0; i < members.size(); i++) {
                row.update(i, members.get(i).decode(member.apply(struct, i)));
            }
            return row;
        });
    }

    @Nullable
    public Object decode(@Nullable Object value) {
        return value == null ? null : function.apply(value);
    }

    /** Returns a decoder that first takes its value out of another object. */
    public Decoder after(Function<Object, @Nullable Object> extract) {
        return new Decoder(field, value -> decode(extract.apply(value)));
    }

    public Decoder declaredAs(String type) {
        return new Decoder(field.withDeclared(type, null), function);
    }

    private ArrayData decodeAll(List<?> values) {
        return new GenericArrayData(values.stream().map(this::decode).toArray());
    }
}
