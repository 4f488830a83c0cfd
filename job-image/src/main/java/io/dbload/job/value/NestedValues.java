package io.dbload.job.value;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.dbload.api.Json;
import io.dbload.job.spi.NameMatcher;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayBasedMapData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Converters to lists, maps and structs. The members of a struct are matched by name, and none of the source's may be
 * left out.
 */
final class NestedValues {
    private static final ObjectMapper JSON = JsonMapper.builder()
            .enable(
                    DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS,
                    DeserializationFeature.FAIL_ON_TRAILING_TOKENS,
                    DeserializationFeature.FAIL_ON_READING_DUP_TREE_KEY)
            .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
            .build();

    private NestedValues() {}

    private interface Parser {
        @Nullable
        Object parse(JsonNode value);
    }

    static @Nullable Converter of(DataType from, DataType to) {
        if (from instanceof ArrayType source && to instanceof ArrayType target) {
            Converter element = Converters.of(source.elementType(), target.elementType());
            return element == null
                    ? null
                    : (row, ordinal) -> list(row.getArray(ordinal), element, target.containsNull());
        }
        if (from instanceof MapType source && to instanceof MapType target) {
            Converter key = Converters.of(source.keyType(), target.keyType());
            Converter value = Converters.of(source.valueType(), target.valueType());
            return key == null || value == null
                    ? null
                    : (row, ordinal) -> {
                        MapData entries = row.getMap(ordinal);
                        return new ArrayBasedMapData(
                                list(entries.keyArray(), key, false),
                                list(entries.valueArray(), value, target.valueContainsNull()));
                    };
        }
        return from instanceof StructType source && to instanceof StructType target ? struct(source, target) : null;
    }

    static Converter fromJson(DataType to) {
        Parser parser = parser(to);
        return (row, ordinal) -> {
            try {
                return parser.parse(JSON.readTree(
                        ValueFormatter.utf8(row.getUTF8String(ordinal)).toString()));
            } catch (JsonProcessingException e) {
                throw new BadValueException("is not JSON");
            }
        };
    }

    private static ArrayData list(ArrayData elements, Converter element, boolean nullable) {
        return new GenericArrayData(IntStream.range(0, elements.numElements())
                .mapToObj(i -> checkNull(element.orNull(elements, i), nullable))
                .toArray());
    }

    private static @Nullable Converter struct(StructType from, StructType to) {
        List<String> names = List.of(to.fieldNames());
        int[] ordinals = Stream.of(from.fieldNames())
                .mapToInt(name ->
                        NameMatcher.match(name, names).map(names::indexOf).orElse(-1))
                .toArray();
        List<Converter> members = new ArrayList<>();
        for (int i = 0; i < ordinals.length; i++) {
            Converter member = ordinals[i] < 0
                    ? null
                    : Converters.of(from.fields()[i].dataType(), to.fields()[ordinals[i]].dataType());
            if (member == null || IntStream.of(ordinals).distinct().count() < ordinals.length) {
                return null;
            }
            members.add(member);
        }
        return (row, ordinal) -> {
            InternalRow source = row.getStruct(ordinal, ordinals.length);
            InternalRow values = new GenericInternalRow(to.size());
            for (int i = 0; i < ordinals.length; i++) {
                values.update(ordinals[i], members.get(i).orNull(source, i));
            }
            return checkRequiredMembers(values, to);
        };
    }

    /** Refuses NULL for a member that is not nullable, because Spark would write 0 instead. */
    private static @Nullable Object checkNull(@Nullable Object member, boolean nullable) {
        if (member == null && !nullable) {
            throw new BadValueException("lacks a value that its column requires");
        }
        return member;
    }

    private static InternalRow checkRequiredMembers(InternalRow struct, StructType type) {
        for (int i = 0; i < type.size(); i++) {
            checkNull(struct.get(i, type.fields()[i].dataType()), type.fields()[i].nullable());
        }
        return struct;
    }

    private static Parser parser(DataType to) {
        Parser parser = to instanceof ArrayType array
                ? listParser(array)
                : to instanceof MapType map
                        ? mapParser(map)
                        : to instanceof StructType struct ? structParser(struct) : scalarParser(to);
        return value -> {
            if (value.isNull()) {
                return null;
            }
            if (ValueFormatter.isNested(to) && !(to instanceof ArrayType ? value.isArray() : value.isObject())) {
                throw BadValueException.notA(to.simpleString());
            }
            return parser.parse(value);
        };
    }

    private static Parser listParser(ArrayType to) {
        Parser element = parser(to.elementType());
        return value -> new GenericArrayData(value.valueStream()
                .map(each -> checkNull(element.parse(each), to.containsNull()))
                .toArray());
    }

    private static Parser mapParser(MapType to) {
        Parser key = parser(to.keyType());
        Parser member = parser(to.valueType());
        return value -> new ArrayBasedMapData(
                new GenericArrayData(value.propertyStream()
                        .map(entry -> key.parse(JSON.getNodeFactory().textNode(entry.getKey())))
                        .toArray()),
                new GenericArrayData(value.valueStream()
                        .map(each -> checkNull(member.parse(each), to.valueContainsNull()))
                        .toArray()));
    }

    private static Parser structParser(StructType to) {
        List<String> names = List.of(to.fieldNames());
        List<Parser> members =
                Stream.of(to.fields()).map(field -> parser(field.dataType())).toList();
        return value -> {
            InternalRow values = new GenericInternalRow(names.size());
            value.forEachEntry((name, member) -> {
                int ordinal = NameMatcher.match(name, names)
                        .map(names::indexOf)
                        .filter(values::isNullAt)
                        .orElseThrow(() -> new BadValueException("has the member " + Json.write(name) + ", for which "
                                + to.simpleString() + " has no field"));
                values.update(ordinal, members.get(ordinal).parse(member));
            });
            return checkRequiredMembers(values, to);
        };
    }

    private static Parser scalarParser(DataType to) {
        Converter converter = Converters.of(DataTypes.StringType, to);
        return value -> {
            if (converter == null) {
                throw BadValueException.notA(to.simpleString());
            }
            Object[] text = {UTF8String.fromString(value.isTextual() ? value.asText() : value.toString())};
            return converter.convert(new GenericInternalRow(text), 0);
        };
    }
}
