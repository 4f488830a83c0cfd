package io.dbload.job.connector.base;

import io.dbload.job.spi.Field;
import io.dbload.job.value.Converter;
import java.io.Serializable;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** How a column stores its values. */
public interface StoredType extends Serializable {
    /** The type in which its values reach the writer. */
    DataType stored();

    /** The type in which conditions and {@code orderBy} see them. */
    default DataType meant() {
        return stored();
    }

    /** As its system spells it. */
    String display();

    /** Returns null if no value of the field is one of this form. */
    @Nullable
    Converter from(Field field);

    /** What stands for a stored value when keys are compared: the same for all values that the column holds equal. */
    default Column asKey(Column stored) {
        return stored;
    }

    /** Whether a NULL that is given stays one. */
    default boolean takesNull() {
        return true;
    }

    /** The form that the column has for the values of one field. Only a column without a type has several. */
    default StoredType given(Field field) {
        return this;
    }
}
