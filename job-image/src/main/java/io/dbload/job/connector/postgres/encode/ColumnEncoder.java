package io.dbload.job.connector.postgres.encode;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.Field;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.vectorized.ColumnarBatchRow;

/** Writes the values of one column, by its {@link DirectEncoding} if it has one, and otherwise by its writer. */
record ColumnEncoder(int ordinal, DataType from, PgType type, DirectEncoding direct, ValueWriter writer) {
    static ColumnEncoder of(RowLayout layout, RowLayout.MappedColumn mapped) {
        Field field = layout.fields().get(mapped.ordinal());
        PgType type = mapped.column().type();
        ValueWriter writer = ValueWriters.of(
                        field, type, mapped.binary() ? WireFormat.BINARY : WireFormat.TEXT, layout.srid())
                .orElseThrow();
        return new ColumnEncoder(mapped.ordinal(), field.type(), type, DirectEncoding.of(field, mapped), writer);
    }

    /**
     * Writes a row's value. For NULL, it writes nothing and returns false.
     *
     * @throws BadValueException if the value does not fit the column. Part of it may already have been written
     */
    boolean write(InternalRow values, Buffer out) {
        if (direct == DirectEncoding.NONE ? writer.isNull(values, ordinal) : values.isNullAt(ordinal)) {
            return false;
        }
        switch (direct) {
            case INT8 -> out.putLong(values.getLong(ordinal));
            case INT4 -> out.putInt(values.getInt(ordinal));
            case FLOAT8 -> WireFormat.BINARY.float8(out, values.getDouble(ordinal));
            case BOOL -> WireFormat.BINARY.bool(out, values.getBoolean(ordinal));
            case TEXT -> TextWriters.put(values.getUTF8String(ordinal), out);
            case TIMESTAMP -> out.putLong(TimeWriters.since2000(0, values.getLong(ordinal), type));
            case NUMERIC -> WireFormat.BINARY.numeric(out, unscaled(values), ((DecimalType) from).scale());
            case VARCHAR, NONE -> writer.write(values, ordinal, out);
        }
        return true;
    }

    /** Returns the greatest length of ASCII text that can be written unchecked, or -1 if no text can. */
    int maxAsciiLength() {
        return switch (direct) {
            case TEXT -> Integer.MAX_VALUE;
            case VARCHAR -> type.modifier() < 0 ? Integer.MAX_VALUE : type.length();
            default -> -1;
        };
    }

    /**
     * Returns a decimal's unscaled value. Spark's packed rows store that number itself, and getDecimal would allocate
     * an object for it.
     */
    private long unscaled(InternalRow values) {
        DecimalType decimal = (DecimalType) from;
        if (values instanceof ColumnarBatchRow && decimal.precision() <= Decimal.MAX_INT_DIGITS()) {
            return values.getInt(ordinal);
        }
        return values instanceof ColumnarBatchRow || values instanceof UnsafeRow
                ? values.getLong(ordinal)
                : values.getDecimal(ordinal, decimal.precision(), decimal.scale())
                        .toUnscaledLong();
    }
}
