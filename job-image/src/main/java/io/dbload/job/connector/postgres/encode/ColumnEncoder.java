package io.dbload.job.connector.postgres.encode;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.Field;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.vectorized.ColumnarBatchRow;

/** Writes the values of one slot: by its shortcut if it has one, and else by its writer. */
record ColumnEncoder(int ordinal, DataType from, PgType type, DirectEncoding shortcut, ValueWriter writer) {
    static ColumnEncoder of(RowLayout layout, RowLayout.Slot slot) {
        Field field = layout.fields().get(slot.ordinal());
        PgType type = slot.column().type();
        ValueWriter writer = ValueWriters.of(
                        field, type, slot.binary() ? WireFormat.BINARY : WireFormat.TEXT, layout.srid())
                .orElseThrow();
        return new ColumnEncoder(slot.ordinal(), field.type(), type, DirectEncoding.of(field, slot), writer);
    }

    /**
     * Returns false for NULL, of which it writes nothing.
     *
     * @throws BadValue having perhaps written a part of it
     */
    boolean write(InternalRow values, Buffer out) {
        if (shortcut == DirectEncoding.NONE ? writer.isNull(values, ordinal) : values.isNullAt(ordinal)) {
            return false;
        }
        switch (shortcut) {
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

    /** Up to which length text in ASCII is written as it is; -1 if none is. */
    int longestAscii() {
        return switch (shortcut) {
            case TEXT -> Integer.MAX_VALUE;
            case VARCHAR -> type.modifier() < 0 ? Integer.MAX_VALUE : type.length();
            default -> -1;
        };
    }

    /** A row that Spark has packed holds the number itself, and would make an object of it. */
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
