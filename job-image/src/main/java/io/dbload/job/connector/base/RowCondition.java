package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.SqlText;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.StructType;

/**
 * A condition in Spark SQL, to be asked of single rows as their table stores them.
 *
 * @param places where in such a row the columns are that it looks at
 * @param slots those columns
 */
public record RowCondition(String setting, List<Integer> places, List<Slot> slots, Expression expression)
        implements Serializable {
    /** @param setting the field of the manifest that has it */
    public static RowCondition of(SparkRunner engine, String sql, String setting, List<Slot> row) {
        List<Field> columns = row.stream()
                .map(slot -> Field.typed(slot.name(), slot.form().meant()))
                .toList();
        Map<String, Integer> named = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        SqlText.names(sql, setting)
                .forEach(parts -> named.put(parts.get(0), NameMatcher.ordinal(parts.get(0), columns, setting)));
        StructType schema = new StructType();
        for (Map.Entry<String, Integer> name : named.entrySet()) {
            schema = schema.add(name.getKey(), columns.get(name.getValue()).type());
        }
        Dataset<Row> table = engine.table(engine.context().emptyRDD(), schema);
        // Otherwise BETWEEN would have its operand computed in a step of its own.
        var plan = engine.with(
                Map.of("spark.sql.alwaysInlineCommonExpr", true),
                () -> SqlText.analyzed(
                        setting,
                        () -> table.select(functions.expr(sql).as("holds"))
                                .queryExecution()
                                .optimizedPlan()));
        if (!(plan instanceof Project project
                && project.child().children().isEmpty()
                && project.projectList().head() instanceof Alias alias
                && alias.dataType() instanceof BooleanType
                && alias.deterministic())) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    setting + " must be true or false for each row, by that row's values alone.");
        }
        Expression bound = BindReferences.bindReference(alias.child(), project.allAttributes(), false);
        return new RowCondition(
                setting,
                List.copyOf(named.values()),
                named.values().stream().map(row::get).toList(),
                bound);
    }

    /** For one thread. NULL counts as false. */
    public Predicate<InternalRow> test() {
        List<Converter> converters = slots.stream().map(RowCondition::meaning).toList();
        InternalRow values = new GenericInternalRow(places.size());
        return row -> {
            for (int i = 0; i < places.size(); i++) {
                try {
                    values.update(i, converters.get(i).orNull(row, places.get(i)));
                } catch (BadValueException e) {
                    throw new LoadException(
                            ErrorCode.BAD_ROW,
                            "%s cannot judge a value of the column \"%s\": it %s. Nothing was written."
                                    .formatted(setting, slots.get(i).name(), e.getMessage()),
                            e);
                }
            }
            return Objects.equals(expression.eval(values), true);
        };
    }

    /** From what a column stores to what that means. */
    static Converter meaning(Slot slot) {
        return requireNonNull(Converters.of(
                Field.typed(slot.name(), slot.form().stored()), slot.form().meant()));
    }
}
