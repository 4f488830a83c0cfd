package io.dbload.job.connector.base;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TargetColumn;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * The schema of a table whose values {@link RowConverter} converts.
 *
 * @param existing the table's columns, or an empty list if the table takes its columns from the rows
 * @param newType returns the type of a column that is added for a field
 * @param widen returns the type that {@code evolve} gives to a column that is too narrow for a field
 */
public record StoredSchema(
        String tableName,
        List<TargetColumn<StoredType>> existing,
        Function<Field, StoredType> newType,
        BiFunction<StoredType, Field, StoredType> widen)
        implements TableSchema<StoredType> {

    /** Creates the schema of a table whose columns cannot be widened. */
    public StoredSchema(
            String tableName, List<TargetColumn<StoredType>> existing, Function<Field, StoredType> newType) {
        this(tableName, existing, newType, (type, field) -> type);
    }

    @Override
    public Optional<List<TargetColumn<StoredType>>> columns() {
        return existing.isEmpty() ? Optional.empty() : Optional.of(existing);
    }

    @Override
    public StoredType newColumnType(Field field) {
        return newType.apply(field);
    }

    @Override
    public StoredType helperType(Field field) {
        return SparkColumnType.of(SparkColumnType.typeOf(field));
    }

    @Override
    public StoredType adapt(TargetColumn<StoredType> column, Field field, boolean evolve) {
        StoredType type = column.type().forField(field);
        return evolve ? widen.apply(type, field) : type;
    }
}
