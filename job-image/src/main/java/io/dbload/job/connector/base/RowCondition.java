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
 * A Spark SQL condition that is evaluated on single rows, after they are converted for their table.
 *
 * @param ordinals the positions in such a row of the columns that the condition uses
 * @param columns the columns that the condition uses
 */
public record RowCondition(
        String setting, List<Integer> ordinals, List<TargetColumn<StoredType>> columns, Expression expression)
        implements Serializable {
    /**
     * Compiles a condition for rows with the given columns.
     *
     * @param setting the manifest field that contains the condition
     */
    public static RowCondition of(TaskRunner runner, String sql, String setting, List<TargetColumn<StoredType>> row) {
        List<Field> fields = row.stream()
                .map(column -> Field.typed(column.name(), column.type().logicalType()))
                .toList();
        Map<String, Integer> ordinalsByName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        SqlText.names(sql, setting)
                .forEach(parts -> ordinalsByName.put(parts.get(0), NameMatcher.ordinal(parts.get(0), fields, setting)));
        StructType schema = new StructType();
        for (Map.Entry<String, Integer> name : ordinalsByName.entrySet()) {
            schema = schema.add(name.getKey(), fields.get(name.getValue()).type());
        }
        Expression bound = runner.sql().compileCondition(sql, setting, schema);
        return new RowCondition(
                setting,
                List.copyOf(ordinalsByName.values()),
                ordinalsByName.values().stream().map(row::get).toList(),
                bound);
    }

    /** Returns a predicate for use by one thread. A NULL result counts as false. */
    public Predicate<InternalRow> test() {
        List<Converter> converters =
                columns.stream().map(RowCondition::toLogicalType).toList();
        InternalRow values = new GenericInternalRow(ordinals.size());
        return row -> {
            for (int i = 0; i < ordinals.size(); i++) {
                try {
                    values.update(i, converters.get(i).orNull(row, ordinals.get(i)));
                } catch (BadValueException e) {
                    throw new LoadException(
                            ErrorCode.BAD_ROW,
                            "%s cannot be evaluated for a value of the column \"%s\": it %s. Nothing was written."
                                    .formatted(setting, columns.get(i).name(), e.getMessage()),
                            e);
                }
            }
            return Objects.equals(expression.eval(values), true);
        };
    }

    /** Returns a converter from a column's stored type to its logical type. */
    static Converter toLogicalType(TargetColumn<StoredType> column) {
        return requireNonNull(Converters.of(
                Field.typed(column.name(), column.type().storedType()),
                column.type().logicalType()));
    }
}
