package io.dbload.job.connector.postgres.encode;

import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.unsafe.types.UTF8String;

/** Writes the values of one column. It is chosen once, from the source's type and the column's. */
interface ValueWriter {
    /** @throws BadValueException if the value does not fit the column. Part of it may already have been written */
    void write(SpecializedGetters row, int ordinal, Buffer out);

    default boolean isNull(SpecializedGetters row, int ordinal) {
        return row.isNullAt(ordinal);
    }

    /** Returns a writer like this one that treats text that is empty or all spaces as NULL. */
    default ValueWriter withEmptyAsNull() {
        ValueWriter writer = this;
        return new ValueWriter() {
            @Override
            public void write(SpecializedGetters row, int ordinal, Buffer out) {
                writer.write(row, ordinal, out);
            }

            @Override
            public boolean isNull(SpecializedGetters row, int ordinal) {
                UTF8String text = row.isNullAt(ordinal) ? UTF8String.EMPTY_UTF8 : row.getUTF8String(ordinal);
                return text.numBytes() == 0
                        || (text.getByte(0) == ' ' && text.trim().numBytes() == 0);
            }
        };
    }
}
