package io.dbload.job.connector.base.decode;

import static java.util.Objects.requireNonNull;

import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.spi.ValueEncoding;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import io.dbload.job.value.ValueFormatter;
import io.dbload.job.value.Wkb;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;

/** Finds the one column that takes the values of all files exactly, where its type differs between them. */
public final class ColumnUnion {

    private ColumnUnion() {}

    /** @param variants the column in each file that has values in it */
    public static Field of(String name, List<Field> variants) {
        Field first = variants.get(0).withName(name);
        if (variants.stream().allMatch(variant -> variant.withName(name).equals(first))) {
            return first;
        }
        if (variants.stream().allMatch(Field::isShape)) {
            boolean sameSystem =
                    variants.stream().allMatch(variant -> Objects.equals(variant.encoding(), first.encoding()));
            return (sameSystem
                            ? first
                            : Field.typed(name, DataTypes.StringType).withEncoding(new ValueEncoding.Plain()))
                    .withDeclared("geometry", null);
        }
        Optional<DataType> common = Optional.of(first.type());
        for (Field variant : variants) {
            common = common.flatMap(type -> widen(type, variant.type()));
        }
        if (common.isPresent() && !(common.get() instanceof StringType)) {
            return Field.typed(name, common.get());
        }
        // Text holds every value, and each is converted from it as it would be from its own type.
        Set<InferredType> kinds = variants.stream().map(ColumnUnion::kind).collect(Collectors.toSet());
        InferredType kind =
                kinds.contains(InferredType.INSTANT) && kinds.stream().allMatch(InferredType::temporal)
                        ? InferredType.INSTANT
                        : kinds.contains(InferredType.JSON) && kinds.size() > 1
                                ? InferredType.TEXT
                                : kinds.stream().reduce(InferredType.UNKNOWN, InferredType::and);
        Digits digits = variants.stream().map(ColumnUnion::digits).reduce(Digits.NONE, Digits::and);
        TextFormat style = variants.stream()
                .map(Field::style)
                .filter(each -> each.section() != null)
                .findFirst()
                .orElse(TextFormat.PLAIN);
        return new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, kind, style, digits.type(), null);
    }

    /** Returns how a file's values become those of the column. */
    public static Converter converter(Field from, Field to) {
        if (from.type().equals(to.type())) {
            return (row, ordinal) -> row.get(ordinal, from.type());
        }
        if (to.type() instanceof StringType) {
            return from.encoding() instanceof ValueEncoding.WkbWithSrid shape
                    ? (row, ordinal) -> UTF8String.fromString(Wkb.toHex(row.getBinary(ordinal), shape.srid()))
                    : (row, ordinal) -> ValueFormatter.asText(row, ordinal, from.type());
        }
        return requireNonNull(Converters.of(Field.typed(from.name(), from.type()), to.type()));
    }

    /** Returns the type that holds all values of both, if Spark has one. */
    private static Optional<DataType> widen(DataType one, DataType other) {
        if (one.equals(other) || other instanceof NullType || one instanceof NullType) {
            return Optional.of(one instanceof NullType ? other : one);
        }
        if (one instanceof IntegralType && other instanceof IntegralType) {
            return Optional.of(one.defaultSize() > other.defaultSize() ? one : other);
        }
        if (one instanceof DecimalType left && other instanceof DecimalType right && left.scale() == right.scale()) {
            return Optional.of(left.precision() > right.precision() ? left : right);
        }
        if (one instanceof ArrayType left && other instanceof ArrayType right) {
            return widen(left.elementType(), right.elementType()).map(element -> new ArrayType(element, true));
        }
        if (one instanceof MapType left && other instanceof MapType right) {
            return widen(left.keyType(), right.keyType())
                    .flatMap(key ->
                            widen(left.valueType(), right.valueType()).map(value -> new MapType(key, value, true)));
        }
        return one instanceof StructType left && other instanceof StructType right
                ? widen(left, right)
                : Optional.empty();
    }

    private static Optional<DataType> widen(StructType one, StructType other) {
        Map<String, Optional<DataType>> members = new LinkedHashMap<>();
        Stream.concat(Stream.of(one.fields()), Stream.of(other.fields()))
                .forEach(member -> members.merge(
                        member.name(),
                        Optional.of(member.dataType()),
                        (known, next) -> known.flatMap(type -> widen(type, next.orElseThrow()))));
        return members.containsValue(Optional.<DataType>empty())
                ? Optional.empty()
                : Optional.of(DataTypes.createStructType(members.entrySet().stream()
                        .map(member -> DataTypes.createStructField(
                                member.getKey(), member.getValue().orElseThrow(), true))
                        .toList()));
    }

    private static InferredType kind(Field field) {
        DataType type = field.type();
        return switch (ColumnCategory.of(type)) {
            case TEXT -> field.kind();
            case INTEGER -> InferredType.INTEGER;
            case NUMBER -> type instanceof DecimalType ? InferredType.DECIMAL : InferredType.FLOAT;
            case TIME ->
                type instanceof DateType
                        ? InferredType.DATE
                        : type instanceof TimestampType ? InferredType.INSTANT : InferredType.TIMESTAMP;
            case BOOLEAN -> InferredType.BOOLEAN;
            case NESTED -> InferredType.JSON;
            case OTHER -> InferredType.TEXT;
        };
    }

    private static Digits digits(Field field) {
        if (field.type() instanceof DecimalType decimal) {
            return new Digits(decimal.precision() - decimal.scale(), decimal.scale());
        }
        return new Digits(field.type() instanceof IntegralType ? 19 : Short.MAX_VALUE, 0);
    }
}
