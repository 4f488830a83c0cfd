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

/** Keeps from a reader the filters by which it could skip a row that Spark SQL would take. */
public final class Pushdown {
    /** The digits that a double always holds. */
    private static final int DOUBLE_DIGITS = 15;

    private Pushdown() {}

    /**
     * Whether the statistics of files can mislead about a type. They leave out NaN, which Spark SQL puts above all
     * numbers, and tell -0.0 from 0.0. Some writers of Delta note a decimal as the nearest double.
     */
    public static boolean misjudges(DataType type) {
        return type.existsRecursively(part -> part instanceof FloatType
                || part instanceof DoubleType
                || (part instanceof DecimalType decimal && decimal.precision() > DOUBLE_DIGITS));
    }

    /** Returns the same rows. Filters on the columns of such types no longer reach the reader. */
    public static Dataset<Row> guarded(Dataset<Row> table) {
        return guarded(table, column -> false);
    }

    /** @param misjudged further columns that the reader must not filter by */
    public static Dataset<Row> guarded(Dataset<Row> table, Predicate<StructField> misjudged) {
        return table.select(Stream.of(table.schema().fields())
                .map(column -> misjudges(column.dataType()) || misjudged.test(column)
                        ? ExpressionUtils.column(new OpaqueExpression(UnresolvedAttribute.quoted(column.name())))
                                .as(column.name())
                        : SqlText.column(column.name()))
                .toArray(Column[]::new));
    }
}
