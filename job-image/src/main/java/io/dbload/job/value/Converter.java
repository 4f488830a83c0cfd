package io.dbload.job.value;

import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Converts a value that is not NULL to another of Spark's types without loss. It is chosen once for a column. */
public interface Converter {
    /** @throws BadValueException if the target type cannot hold the value */
    @Nullable
    Object convert(SpecializedGetters row, int ordinal);

    /** Converts a value that may be NULL. */
    default @Nullable Object orNull(SpecializedGetters row, int ordinal) {
        return row.isNullAt(ordinal) ? null : convert(row, ordinal);
    }

    default Converter then(UnaryOperator<Object> next) {
        return (row, ordinal) -> {
            Object value = convert(row, ordinal);
            return value == null ? null : next.apply(value);
        };
    }

    /**
     * Returns a converter that normalizes text before it applies this one. Text that is normalized to null becomes
     * NULL.
     */
    default Converter after(Function<String, @Nullable String> normalize) {
        InternalRow normalized = new GenericInternalRow(1);
        return (row, ordinal) -> {
            normalized.update(
                    0,
                    UTF8String.fromString(
                            normalize.apply(row.getUTF8String(ordinal).toString())));
            return orNull(normalized, 0);
        };
    }
}
