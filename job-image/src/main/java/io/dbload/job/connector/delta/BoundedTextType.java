package io.dbload.job.connector.delta;

import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.VarcharType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A {@code varchar} or {@code char} column. Delta checks the length too, but it neither names the bad row nor skips it.
 */
record BoundedTextType(SparkColumnType text, int length, String display) implements StoredType {
    /** Returns the type of a column, which is {@code plain} if the column has no length limit. */
    static StoredType of(StructField column, SparkColumnType plain) {
        DataType declared = CharVarcharUtils.getRawType(column.metadata()).getOrElse(column::dataType);
        if (declared instanceof VarcharType varchar) {
            return new BoundedTextType(plain, varchar.length(), declared.simpleString());
        }
        return declared instanceof CharType fixed
                ? new BoundedTextType(plain, fixed.length(), declared.simpleString())
                : plain;
    }

    @Override
    public DataType storedType() {
        return text.storedType();
    }

    @Override
    public @Nullable Converter converterFrom(Field field) {
        Converter converter = text.converterFrom(field);
        return converter == null
                ? null
                : converter.then(value -> {
                    if (((UTF8String) value).numChars() > length) {
                        throw new BadValueException("is too long for " + display);
                    }
                    return value;
                });
    }
}
