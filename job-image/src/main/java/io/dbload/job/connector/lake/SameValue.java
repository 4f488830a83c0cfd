package io.dbload.job.connector.lake;

import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.SqlText;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;

/** Tells whether two values are the same. Spark's own equality takes -0.0 for 0.0, follows collations, and has none for maps. */
public final class SameValue {
    private SameValue() {}

    /** Returns Spark SQL for an orderable value, which is equal for two values only if they are the same. */
    public static String image(String value, DataType type) {
        return image(value, type, 0);
    }

    private static String image(String value, DataType type, int depth) {
        String item = "_dbload_item" + depth;
        if (type instanceof ArrayType array) {
            return "transform(" + value + ", " + item + " -> " + image(item, array.elementType(), depth + 1) + ")";
        }
        if (type instanceof MapType map) {
            StructType entry = new StructType().add("key", map.keyType()).add("value", map.valueType());
            return "sort_array(" + image("map_entries(" + value + ")", new ArrayType(entry, false), depth) + ")";
        }
        if (type instanceof StructType struct) {
            return Stream.of(struct.fields())
                    .map(field -> image(value + "." + SqlText.quote(field.name()), field.dataType(), depth))
                    .collect(joining(", ", "if(" + value + " IS NULL, NULL, struct(", "))"));
        }
        if (type instanceof StringType) {
            return "CAST(" + value + " AS BINARY)";
        }
        return type instanceof FloatType || type instanceof DoubleType || !RowOrdering.isOrderable(type)
                ? "CAST(" + value + " AS STRING)"
                : value;
    }
}
