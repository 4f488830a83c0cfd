package io.dbload.job.value;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The structure of well-known binary, in ISO's form and in PostGIS's extended one. */
public final class Wkb {
    public static final int HAS_SRID = 0x2000_0000;

    private static final int HAS_Z = 0x8000_0000;
    private static final int HAS_M = 0x4000_0000;
    private static final int MAX_DEPTH = 200;

    private Wkb() {}

    /** Receives the first two coordinates of each point. Those of an empty point are NaN. */
    public interface PointVisitor {
        void visit(double x, double y);
    }

    /**
     * Checks that the bytes are exactly one shape. PostGIS and JTS both ignore bytes that are left over, and so read a
     * point out of almost anything.
     *
     * @throws BadValue if they are not
     */
    public static void validate(byte[] wkb) {
        visit(wkb, (x, y) -> {});
    }

    /** Validates the bytes as {@link #validate} does, and visits their points. */
    public static void visit(byte[] wkb, PointVisitor visitor) {
        ByteBuffer in = ByteBuffer.wrap(wkb);
        try {
            shape(in, visitor, 0);
        } catch (BufferUnderflowException e) {
            throw notAShape();
        }
        if (in.hasRemaining()) {
            throw new BadValue("is not WKB: bytes are left over after its shape");
        }
    }

    /** Turns MariaDB's form, which has the SRID in front of the WKB, into PostGIS's. */
    static byte[] fromSridAndWkb(byte[] value) {
        if (value.length < 9) {
            throw notAShape();
        }
        ByteBuffer in = ByteBuffer.wrap(value).order(ByteOrder.LITTLE_ENDIAN);
        int srid = in.getInt();
        in.order(byteOrder(in.get()));
        ByteBuffer out = ByteBuffer.allocate(value.length - (srid == 0 ? Integer.BYTES : 0))
                .order(in.order())
                .put(value[4]);
        if (srid == 0) {
            out.putInt(in.getInt());
        } else {
            out.putInt(in.getInt() | HAS_SRID).putInt(srid);
        }
        return out.put(in).array();
    }

    public static BadValue notAShape() {
        return new BadValue("is not a shape in WKT, WKB or GeoJSON");
    }

    private static void shape(ByteBuffer in, PointVisitor visitor, int depth) {
        in.order(byteOrder(in.get()));
        int flagged = in.getInt();
        int code = flagged & 0x0FFF_FFFF;
        if (code >= 4000 || depth > MAX_DEPTH) {
            throw notAShape();
        }
        if ((flagged & HAS_SRID) != 0) {
            in.getInt();
        }
        boolean z = (flagged & HAS_Z) != 0 || code / 1000 % 2 == 1;
        boolean m = (flagged & HAS_M) != 0 || code / 1000 >= 2;
        int dimensions = 2 + (z ? 1 : 0) + (m ? 1 : 0);
        switch (code % 1000) {
            case 1 -> points(in, 1, dimensions, visitor);
            // A line or a circular string.
            case 2, 8 -> points(in, count(in), dimensions, visitor);
            // The rings of a polygon or a triangle.
            case 3, 17 -> {
                for (int rings = count(in); rings > 0; rings--) {
                    points(in, count(in), dimensions, visitor);
                }
            }
            // Collections, compound curves and surfaces, whose members each have a header.
            case 4, 5, 6, 7, 9, 10, 11, 12, 15, 16 -> {
                for (int members = count(in); members > 0; members--) {
                    shape(in, visitor, depth + 1);
                }
            }
            default -> throw notAShape();
        }
    }

    private static void points(ByteBuffer in, int count, int dimensions, PointVisitor visitor) {
        for (int point = 0; point < count; point++) {
            visitor.visit(in.getDouble(), in.getDouble());
            for (int further = 2; further < dimensions; further++) {
                in.getDouble();
            }
        }
    }

    private static int count(ByteBuffer in) {
        int count = in.getInt();
        if (count < 0) {
            throw notAShape();
        }
        return count;
    }

    private static ByteOrder byteOrder(byte mark) {
        if (mark != 0 && mark != 1) {
            throw notAShape();
        }
        return mark == 0 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    }
}
