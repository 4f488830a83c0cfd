package io.dbload.job.connector.iceberg;

import static java.util.stream.Collectors.joining;

import java.util.List;
import org.apache.iceberg.Schema;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.types.Types;

/** Finds the columns whose Iceberg types, such as {@code time}, are not supported by Iceberg's Spark library. */
public final class SparkSupport {
    private SparkSupport() {}

    public static List<Types.NestedField> unsupported(Schema schema) {
        return schema.columns().stream().filter(column -> !supports(column)).toList();
    }

    /** Describes columns for an error message. */
    public static String describe(List<Types.NestedField> columns) {
        return columns.stream()
                .map(column -> "the column \"" + column.name() + "\" of type " + column.type())
                .collect(joining(" and "));
    }

    private static boolean supports(Types.NestedField column) {
        try {
            SparkSchemaUtil.convert(column.type());
            return true;
        } catch (UnsupportedOperationException e) {
            return false;
        }
    }
}
