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

/**
 * Compares values exactly. Spark's own equality treats -0.0 as 0.0, follows collations, and is not defined for maps.
 */
public final class SameValue {
    private SameValue() {}

    /** Returns a Spark SQL expression of an orderable type, whose results are equal only for identical values. */
    public static String comparable(String value, DataType type) {
        return comparable(value, type, 0);
    }

    private static String comparable(String value, DataType type, int depth) {
        String item = "_dbload_item" + depth;
        if (type instanceof ArrayType array) {
            return "transform(" + value + ", " + item + " -> " + comparable(item, array.elementType(), depth + 1) + ")";
        }
        if (type instanceof MapType map) {
            StructType entry = new StructType().add("key", map.keyType()).add("value", map.valueType());
            return "sort_array(" + comparable("map_entries(" + value + ")", new ArrayType(entry, false), depth) + ")";
        }
        if (type instanceof StructType struct) {
            return Stream.of(struct.fields())
                    .map(field -> comparable(value + "." + SqlText.quote(field.name()), field.dataType(), depth))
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
