package io.dbload.job.connector.base;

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

/** How a column stores its values. */
public interface StoredType extends ColumnType, Serializable {
    /** The type in which its values reach the writer. */
    DataType storedType();

    /** The type in which conditions and {@code orderBy} see them. */
    default DataType logicalType() {
        return storedType();
    }

    @Override
    default boolean accepts(Field field) {
        return converterFrom(field) != null;
    }

    /** Returns null if no value of the field is one of this form. */
    @Nullable
    Converter converterFrom(Field field);

    /** Returns what stands for a stored value when keys are compared. It is the same for all that the column holds equal. */
    default Object asKey(Object stored) {
        return stored;
    }

    /** Whether a NULL that is given stays one. */
    default boolean takesNull() {
        return true;
    }

    /** The form that the column has for the values of one field. Only a column without a type has several. */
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
