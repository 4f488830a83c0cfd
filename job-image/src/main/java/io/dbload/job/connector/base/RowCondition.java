package io.dbload.job.connector.base;

import static java.util.Objects.requireNonNull;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.SqlText;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;

/**
 * A condition in Spark SQL, to be asked of single rows as their table stores them.
 *
 * @param places where in such a row the columns are that it looks at
 * @param slots those columns
 */
public record RowCondition(
        String setting, List<Integer> places, List<TargetColumn<StoredType>> slots, Expression expression)
        implements Serializable {
    /** @param setting the field of the manifest that has it */
    public static RowCondition of(TaskRunner runner, String sql, String setting, List<TargetColumn<StoredType>> row) {
        List<Field> columns = row.stream()
                .map(slot -> Field.typed(slot.name(), slot.type().logicalType()))
                .toList();
        Map<String, Integer> named = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        SqlText.names(sql, setting)
                .forEach(parts -> named.put(parts.get(0), NameMatcher.ordinal(parts.get(0), columns, setting)));
        StructType schema = new StructType();
        for (Map.Entry<String, Integer> name : named.entrySet()) {
            schema = schema.add(name.getKey(), columns.get(name.getValue()).type());
        }
        Expression bound = runner.sql().compileCondition(sql, setting, schema);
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
    static Converter meaning(TargetColumn<StoredType> slot) {
        return requireNonNull(Converters.of(
                Field.typed(slot.name(), slot.type().storedType()), slot.type().logicalType()));
    }
}
