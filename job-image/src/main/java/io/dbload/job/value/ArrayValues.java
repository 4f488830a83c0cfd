package io.dbload.job.value;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.ValueEncoding;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Converts the text that PostgreSQL prints for an array to a list or to JSON. */
final class ArrayValues {
    private static final Pattern JSON_NUMBER = Pattern.compile("-?\\d.*");

    private ArrayValues() {}

    /** Returns a converter to a list, or null if no element could be converted to the list's innermost type. */
    static @Nullable Converter toList(ValueEncoding.Array array, ArrayType to) {
        // The elements may be lists themselves, if their type is a domain over an array.
        int maxDepth = array.element().isArray() ? array.dimensions() : Integer.MAX_VALUE;
        DataType inner = to;
        for (int depth = 0; depth < maxDepth && inner instanceof ArrayType list; depth++) {
            inner = list.elementType();
        }
        DataType innermost = inner;
        Converter converter = Converters.of(array.element().withType(DataTypes.StringType), innermost);
        if (converter == null) {
            return null;
        }
        InternalRow holder = new GenericInternalRow(1);
        Function<String, @Nullable Object> element = text -> {
            holder.update(0, UTF8String.fromString(text));
            try {
                return converter.convert(holder, 0);
            } catch (BadValueException e) {
                throw new BadValueException("has an element that " + e.getMessage());
            }
        };
        return (row, ordinal) ->
                list(parse(row.getUTF8String(ordinal).toString(), array.delimiter()), to, innermost, element);
    }

    /**
     * Converts an array to JSON. Numbers, booleans and JSON keep their types, and any other element becomes a string.
     */
    static String toJson(ValueEncoding.Array array, String text) {
        return json(parse(text, array.delimiter()), array.element());
    }

    static String quote(String text) {
        return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
    }

    private static ArrayData list(
            List<?> elements, ArrayType to, DataType innermost, Function<String, @Nullable Object> convert) {
        boolean last = to.elementType().equals(innermost);
        @Nullable Object[] values = new Object[elements.size()];
        for (int i = 0; i < values.length; i++) {
            Object element = elements.get(i);
            if (element instanceof List<?> inner && !last) {
                values[i] = list(inner, (ArrayType) to.elementType(), innermost, convert);
            } else if (element instanceof List<?> || !last) {
                throw new BadValueException("has another number of dimensions than its column's lists."
                        + " To keep such arrays as text in a new table, cast the column to text in the source's query");
            } else if (element != null) {
                values[i] = convert.apply((String) element);
            } else if (!to.containsNull()) {
                throw new BadValueException("lacks a value that its column requires");
            }
        }
        return new GenericArrayData(values);
    }

    private static String json(@Nullable Object value, Field element) {
        if (value == null) {
            return "null";
        }
        if (value instanceof List<?> list) {
            return list.stream().map(each -> json(each, element)).collect(Collectors.joining(",", "[", "]"));
        }
        String text = (String) value;
        if (element.type() instanceof BooleanType) {
            return String.valueOf(text.equals("t"));
        }
        if (element.encoding() instanceof ValueEncoding.Array inner) {
            return toJson(inner, text);
        }
        // NaN and the infinities become strings, as they do in to_jsonb.
        boolean number = element.kind().type(DataTypes.DoubleType) instanceof NumericType
                || element.type() instanceof NumericType;
        boolean isJson = "json".equals(element.declared()) || "jsonb".equals(element.declared());
        return isJson || (number && JSON_NUMBER.matcher(text).matches()) ? text : quote(text);
    }

    /**
     * Parses an array. Each element is a string, null, or a list of the next dimension. The text comes from a server,
     * so it is well formed.
     */
    private static List<@Nullable Object> parse(String text, char delimiter) {
        if (text.startsWith("[")) {
            throw new BadValueException("does not start at the index 1, and a list would lose its bounds."
                    + " To keep such arrays as text in a new table, cast the column to text in the source's query");
        }
        List<@Nullable Object> elements = new ArrayList<>();
        parse(text, 0, delimiter, elements);
        return elements;
    }

    /** Reads from an opening brace, and returns the position after its closing one. */
    private static int parse(String text, int brace, char delimiter, List<@Nullable Object> elements) {
        int position = brace + 1;
        while (text.charAt(position) != '}') {
            if (text.charAt(position) == delimiter) {
                position++;
            } else if (text.charAt(position) == '{') {
                List<@Nullable Object> inner = new ArrayList<>();
                elements.add(inner);
                position = parse(text, position, delimiter, inner);
            } else if (text.charAt(position) == '"') {
                StringBuilder element = new StringBuilder();
                for (position++; text.charAt(position) != '"'; position++) {
                    element.append(text.charAt(text.charAt(position) == '\\' ? ++position : position));
                }
                elements.add(element.toString());
                position++;
            } else {
                int start = position;
                while (text.charAt(position) != delimiter && text.charAt(position) != '}') {
                    position++;
                }
                String element = text.substring(start, position);
                elements.add(element.equals("NULL") ? null : element);
            }
        }
        return position + 1;
    }
}
