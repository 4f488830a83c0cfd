package io.dbload.job.value;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.function.Consumer;

/** Parses the structure of well-known binary (WKB), in ISO's format and in PostGIS's extended one. */
public final class Wkb {
    public static final int HAS_SRID = 0x2000_0000;

    private static final int HAS_Z = 0x8000_0000;
    private static final int HAS_M = 0x4000_0000;
    private static final int MAX_DEPTH = 200;

    private Wkb() {}

    /**
     * Checks that the bytes are exactly one shape, since PostGIS and JTS ignore trailing bytes. Passes the coordinates of each point to a visitor. The coordinates of an empty point are
     * NaN.
     *
     * @return the number of coordinates that a point has
     */
    public static int visit(byte[] wkb, Consumer<double[]> visitor) {
        ByteBuffer in = ByteBuffer.wrap(wkb);
        try {
            int dimensions = shape(in, visitor, 0);
            if (in.hasRemaining()) {
                throw new BadValueException("is not WKB: bytes are left over after its shape");
            }
            return dimensions;
        } catch (BufferUnderflowException e) {
            throw notAShape();
        }
    }

    /** Converts MariaDB's format, which has the SRID in front of the WKB, to PostGIS's. */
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

    public static BadValueException notAShape() {
        return new BadValueException("is not a shape in WKT, WKB or GeoJSON");
    }

    private static int shape(ByteBuffer in, Consumer<double[]> visitor, int depth) {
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
        return dimensions;
    }

    private static void points(ByteBuffer in, int count, int dimensions, Consumer<double[]> visitor) {
        double[] point = new double[dimensions];
        for (int left = count; left > 0; left--) {
            for (int i = 0; i < dimensions; i++) {
                point[i] = in.getDouble();
            }
            visitor.accept(point);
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

    /** Returns WKB as the hexadecimal EWKB that PostGIS prints. A shape that has an SRID of its own keeps it. */
    public static String toHex(byte[] wkb, int srid) {
        boolean hasOwn = wkb.length >= 5 && (wkb[wkb[0] == 0 ? 1 : 4] & (HAS_SRID >>> 24)) != 0;
        byte[] extended = hasOwn || srid == 0
                ? wkb
                : fromSridAndWkb(ByteBuffer.allocate(wkb.length + 4)
                        .order(ByteOrder.LITTLE_ENDIAN)
                        .putInt(srid)
                        .put(wkb)
                        .array());
        return HexFormat.of().withUpperCase().formatHex(extended);
    }
}
