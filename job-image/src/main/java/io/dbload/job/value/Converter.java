package io.dbload.job.value;

import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Turns a value that is not NULL into one of another of Spark's types, exactly. It is chosen once for a column. */
public interface Converter {
    /** @throws BadValue if the type cannot hold it */
    @Nullable
    Object convert(SpecializedGetters row, int ordinal);

    /** Of any value. */
    default @Nullable Object orNull(SpecializedGetters row, int ordinal) {
        return row.isNullAt(ordinal) ? null : convert(row, ordinal);
    }

    default Converter then(UnaryOperator<Object> next) {
        return (row, ordinal) -> {
            Object value = convert(row, ordinal);
            return value == null ? null : next.apply(value);
        };
    }

    /** This converter, for text that is respelled first. Text that becomes null is NULL. */
    default Converter after(Function<String, @Nullable String> respell) {
        InternalRow respelled = new GenericInternalRow(1);
        return (row, ordinal) -> {
            respelled.update(
                    0,
                    UTF8String.fromString(
                            respell.apply(row.getUTF8String(ordinal).toString())));
            return orNull(respelled, 0);
        };
    }
}
