package io.dbload.job.connector.files.binary;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/** Writes one shape of GeoArrow, which is nested lists of coordinates, as WKB. */
final class WkbWriter {

    private static final int POINT = 1;
    private static final int POLYGON = 3;

    private final int kind;
    private final List<String> axes;
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    private final DataOutputStream out = new DataOutputStream(bytes);

    /** @param kind the shape's code in WKB */
    WkbWriter(int kind, DataType type) {
        DataType point = type;
        while (point instanceof ArrayType list) {
            point = list.elementType();
        }
        this.kind = kind;
        this.axes = List.of(((StructType) point).fieldNames());
    }

    byte[] write(Object shape) {
        try {
            writeShape(kind, shape);
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void writeShape(int code, Object shape) throws IOException {
        out.writeByte(0);
        out.writeInt(code + (axes.contains("z") ? 1000 : 0) + (axes.contains("m") ? 2000 : 0));
        if (code <= POLYGON) {
            writeCoordinates(shape, code - POINT);
            return;
        }
        Object[] members = ((ArrayData) shape).array();
        out.writeInt(members.length);
        for (Object member : members) {
            writeShape(code - POLYGON, member);
        }
    }

    private void writeCoordinates(Object value, int depth) throws IOException {
        if (depth == 0) {
            for (int i = 0; i < axes.size(); i++) {
                out.writeDouble(((InternalRow) value).getDouble(i));
            }
            return;
        }
        Object[] members = ((ArrayData) value).array();
        out.writeInt(members.length);
        for (Object member : members) {
            writeCoordinates(member, depth - 1);
        }
    }
}
