package io.dbload.job.spark;

import io.dbload.job.spi.SqlText;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.classic.ExpressionUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StructField;

/** Prevents the pushdown of filters that could make a reader skip a row which Spark SQL would select. */
public final class Pushdown {
    /** The number of decimal digits that a double always preserves. */
    private static final int DOUBLE_DIGITS = 15;

    private Pushdown() {}

    /**
     * Returns whether file statistics are unreliable for a type. They leave out NaN, which Spark SQL sorts above all
     * numbers, and they distinguish -0.0 from 0.0. Some Delta writers also record a decimal as the nearest double.
     */
    public static boolean hasUnreliableStatistics(DataType type) {
        return type.existsRecursively(part -> part instanceof FloatType
                || part instanceof DoubleType
                || (part instanceof DecimalType decimal && decimal.precision() > DOUBLE_DIGITS));
    }

    /** Returns the same rows, but filters on columns with unreliable statistics no longer reach the reader. */
    public static Dataset<Row> guarded(Dataset<Row> table) {
        return guarded(table, column -> false);
    }

    /**
     * Does the same as {@link #guarded(Dataset)}, for further columns too.
     *
     * @param unfilterable selects further columns that the reader must not filter by
     */
    public static Dataset<Row> guarded(Dataset<Row> table, Predicate<StructField> unfilterable) {
        return table.select(Stream.of(table.schema().fields())
                .map(column -> hasUnreliableStatistics(column.dataType()) || unfilterable.test(column)
                        ? ExpressionUtils.column(new OpaqueExpression(UnresolvedAttribute.quoted(column.name())))
                                .as(column.name())
                        : SqlText.column(column.name()))
                .toArray(Column[]::new));
    }
}
