package io.dbload.job.spi;

import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Spark SQL, for the parts of a manifest that are written in it. */
public interface SqlEngine {
    /**
     * A source as a query sees it.
     *
     * @param rows its rows, after its {@code where} and {@code columns}
     * @param scan the same source as Spark can scan it by itself, before those; null if it cannot
     */
    record SourceTable(
            SourceSpec spec,
            List<Field> fields,
            Supplier<Rows> rows,
            @Nullable TableScan scan) {}

    /** The value of an expression that uses no column, as Spark casts it to text. */
    record Constant(DataType type, @Nullable String text) {}

    /** Returns the rows for which a source's {@code where} is true. Rows that could not be parsed pass too. */
    Rows filter(Rows rows, String condition, String sourceName);

    /**
     * Runs the {@code sql} of a target, after the views that it uses.
     *
     * @param partialSources the names of the sources that leave out rows which earlier runs have loaded
     */
    Rows query(TargetSpec target, List<SourceTable> sources, List<String> partialSources, Consumer<String> warn);

    /** Returns the origins of the first rows for which a check's expression is false. The rows must be materialized. */
    List<Long> findViolations(Rows rows, String expression, int limit, String targetName);

    /**
     * Compiles a condition, so that it can be evaluated on single rows of a schema.
     *
     * @param setting the field of the manifest that has the condition
     */
    Expression compileCondition(String condition, String setting, StructType schema);

    Constant evaluate(Expression expression);
}
