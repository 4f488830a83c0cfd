package io.dbload.job.connector.postgres.encode;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.ValueFormatter;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Writers for arrays. Each element passes the checks of its own type, so none is rounded or truncated. */
final class ArrayWriters {
    private ArrayWriters() {}

    static @Nullable ValueWriter writer(DataType from, PgType type, @Nullable Integer srid) {
        PgType element = requireNonNull(type.element());
        if (from instanceof StringType) {
            return fromText(
                    type, requireNonNull(ValueWriters.of(from, element, WireFormat.TEXT, srid)), element.delimiter());
        }
        if (!(from instanceof ArrayType array)) {
            return null;
        }
        boolean nested = array.elementType() instanceof ArrayType && !ValueWriters.isJson(element);
        ValueWriter elementWriter = nested
                ? writer(array.elementType(), type, srid)
                : ValueWriters.of(array.elementType(), element, WireFormat.TEXT, srid);
        if (elementWriter == null) {
            return null;
        }
        return (row, ordinal, out) -> {
            ArrayData elements = row.getArray(ordinal);
            out.putByte('{');
            for (int i = 0; i < elements.numElements(); i++) {
                if (i > 0) {
                    out.putByte(element.delimiter());
                }
                if (elements.isNullAt(i)) {
                    out.put("NULL");
                } else if (!nested) {
                    writeQuoted(elementWriter, elements, i, out);
                } else if (elements.getArray(i).numElements() > 0) {
                    elementWriter.write(elements, i, out);
                } else {
                    throw emptyInnerList();
                }
            }
            out.putByte('}');
        };
    }

    static ValueWriter fromText(PgType type, ValueWriter element, char delimiter) {
        ArrayText parser = new ArrayText(type, element, delimiter);
        return (row, ordinal, out) -> parser.write(
                ValueFormatter.utf8(row.getUTF8String(ordinal)).toString().strip(), out);
    }

    static BadValueException emptyInnerList() {
        return new BadValueException("has an empty list inside a list, which an array cannot hold");
    }

    static void writeQuoted(ValueWriter writer, SpecializedGetters row, int ordinal, Buffer out) {
        int start = out.size();
        try {
            writer.write(row, ordinal, out);
        } catch (BadValueException e) {
            throw new BadValueException("has an element that " + e.getMessage());
        }
        byte[] element = Arrays.copyOfRange(out.bytes(), start, out.size());
        out.truncate(start);
        out.putByte('"');
        for (byte b : element) {
            if (b == '"' || b == '\\') {
                out.putByte('\\');
            }
            out.putByte(b);
        }
        out.putByte('"');
    }
}
