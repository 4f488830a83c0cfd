package io.dbload.job.target.delta;

import io.dbload.job.core.Field;
import io.dbload.job.table.Form;
import io.dbload.job.table.SparkForm;
import io.dbload.job.value.BadValue;
import io.dbload.job.value.Converter;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.VarcharType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A {@code varchar} or {@code char} column. Delta checks its length too, but names no row and sets none aside. */
record VarcharForm(SparkForm text, int length, String display) implements Form {
    /** Returns the plain form if the column has no length. */
    static Form of(StructField column, SparkForm plain) {
        DataType declared = CharVarcharUtils.getRawType(column.metadata()).getOrElse(column::dataType);
        if (declared instanceof VarcharType varchar) {
            return new VarcharForm(plain, varchar.length(), declared.simpleString());
        }
        return declared instanceof CharType fixed
                ? new VarcharForm(plain, fixed.length(), declared.simpleString())
                : plain;
    }

    @Override
    public DataType stored() {
        return text.stored();
    }

    @Override
    public @Nullable Converter from(Field field) {
        Converter converter = text.from(field);
        return converter == null
                ? null
                : converter.then(value -> {
                    if (((UTF8String) value).numChars() > length) {
                        throw new BadValue("is too long for " + display);
                    }
                    return value;
                });
    }
}
