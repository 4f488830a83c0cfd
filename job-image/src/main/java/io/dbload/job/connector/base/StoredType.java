package io.dbload.job.connector.base;

import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.value.Converter;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Describes how a column stores its values. */
public interface StoredType extends ColumnType, Serializable {
    /** Returns the type in which the values reach the writer. */
    DataType storedType();

    /** Returns the type in which conditions and {@code orderBy} see the values. */
    default DataType logicalType() {
        return storedType();
    }

    @Override
    default ColumnCategory category() {
        return ColumnCategory.of(logicalType());
    }

    @Override
    default boolean accepts(Field field) {
        return converterFrom(field) != null;
    }

    /** Returns a converter from the field's values, or null if none of them can be stored in this type. */
    @Nullable
    Converter converterFrom(Field field);

    /**
     * Returns the value that represents a stored value when keys are compared. Values that the column considers equal
     * have the same result.
     */
    default Object asKey(Object stored) {
        return stored;
    }

    /** Returns whether a NULL that is written to the column is stored as NULL. */
    default boolean takesNull() {
        return true;
    }

    /** Returns the type that the column has for the values of one field. It varies only for an untyped column. */
    default StoredType forField(Field field) {
        return this;
    }

    /** Returns the schema in which the values of these columns reach a writer. */
    static StructType schema(List<TargetColumn<StoredType>> columns) {
        return DataTypes.createStructType(columns.stream()
                .map(column ->
                        DataTypes.createStructField(column.name(), column.type().storedType(), true))
                .toList());
    }
}
