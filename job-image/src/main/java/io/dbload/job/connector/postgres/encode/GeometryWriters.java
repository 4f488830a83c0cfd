package io.dbload.job.connector.postgres.encode;

import static io.dbload.job.value.Wkb.notAShape;
import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.ValueFormatter;
import io.dbload.job.value.Wkb;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKTReader;

/**
 * Writers for PostGIS's geometry and geography. Only a shape's header is rewritten, to set its SRID and to promote it
 * to the column's multi-type. The server parses the coordinates, so no digit is changed here.
 */
final class GeometryWriters {
    private static final Pattern WKT =
            Pattern.compile("(?is)(?:SRID=(\\d{1,6});)?\\s*([A-Z]+?)\\s*(ZM|Z|M)?\\s*(\\(.*|EMPTY)");
    /**
     * The single geometry types, indexed by their codes in WKB and in a column's modifier. A multi-type's code is its
     * member's code plus three.
     */
    private static final List<String> SINGLE_TYPES = List.of("", "POINT", "LINESTRING", "POLYGON");

    /** PostGIS would replace a greater SRID with another one, and would send only a notice. */
    private static final int MAX_SRID = 999_999;

    private static final int WGS_84 = 4326;

    private final PgType type;
    private final @Nullable Integer defaultSrid;
    private final int columnSrid;
    private final int columnKind;

    private GeometryWriters(PgType type, @Nullable Integer defaultSrid) {
        this.type = type;
        this.defaultSrid = defaultSrid;
        this.columnSrid = srid(type);
        this.columnKind = type.modifier() < 0 ? 0 : (type.modifier() & 0xFC) >> 2;
    }

    /** Returns the column's SRID, or 0 if the column accepts any. */
    static int srid(PgType type) {
        return type.modifier() < 0 ? 0 : (type.modifier() & 0x0FFF_FF00) >> 8;
    }

    static boolean isShape(PgType type) {
        return type.name().equals("geometry") || type.name().equals("geography");
    }

    static @Nullable ValueWriter writer(DataType from, PgType type, @Nullable Integer srid) {
        GeometryWriters shapes = new GeometryWriters(type, srid);
        if (from instanceof BinaryType) {
            return (row, ordinal, out) -> out.put(shapes.fromWkb(row.getBinary(ordinal)));
        }
        if (from instanceof StringType || from instanceof StructType) {
            return (row, ordinal, out) -> TextWriters.put(
                    UTF8String.fromString(shapes.fromText(
                            ValueFormatter.of(row, ordinal, from).strip())),
                    out);
        }
        return null;
    }

    private String fromText(String text) {
        if (text.startsWith("{")) {
            GeoJson shape = GeoJson.parse(text);
            return fromWkt("SRID=" + requireNonNullElse(shape.srid(), requireNonNullElse(defaultSrid, WGS_84)) + ";"
                    + shape.wkt());
        }
        if (text.startsWith("0") || text.startsWith("\\x")) {
            try {
                return fromWkb(HexFormat.of().parseHex(text, text.startsWith("0") ? 0 : 2, text.length()));
            } catch (IllegalArgumentException e) {
                throw notAShape();
            }
        }
        return fromWkt(text);
    }

    private String fromWkt(String text) {
        Matcher wkt = WKT.matcher(text);
        if (!wkt.matches()) {
            throw notAShape();
        }
        String kind = wkt.group(2).toUpperCase(Locale.ROOT);
        String body = wkt.group(4);
        if (needsPromotion(SINGLE_TYPES.indexOf(kind))) {
            kind = "MULTI" + kind;
            body = body.startsWith("(") ? "(" + body + ")" : body;
        }
        if (isGeography()) {
            try {
                for (Coordinate point :
                        new WKTReader().read(text.substring(wkt.start(2))).getCoordinates()) {
                    checkDegrees(point.x, point.y);
                }
            } catch (ParseException | IllegalArgumentException e) {
                throw notAShape();
            }
        }
        int srid = srid(wkt.group(1) == null ? 0 : Integer.parseInt(wkt.group(1)));
        return "SRID=" + srid + ";" + kind + " " + requireNonNullElse(wkt.group(3), "") + " " + body;
    }

    private String fromWkb(byte[] wkb) {
        Wkb.visit(wkb, isGeography() ? point -> checkDegrees(point[0], point[1]) : point -> {});
        ByteBuffer in = ByteBuffer.wrap(wkb, 1, wkb.length - 1)
                .order(wkb[0] == 0 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
        int flagged = in.getInt();
        int srid = srid((flagged & Wkb.HAS_SRID) == 0 ? 0 : in.getInt());
        int code = flagged & ~Wkb.HAS_SRID;
        ByteBuffer out = ByteBuffer.allocate(wkb.length + 13).order(in.order()).put(wkb[0]);
        if (needsPromotion((code & 0xFFFF) % 1000)) {
            out.putInt((code + 3) | Wkb.HAS_SRID)
                    .putInt(srid)
                    .putInt(1)
                    .put(wkb[0])
                    .putInt(code);
        } else {
            out.putInt(code | Wkb.HAS_SRID).putInt(srid);
        }
        return HexFormat.of().formatHex(out.put(in).array(), 0, out.position());
    }

    private boolean isGeography() {
        return type.name().equals("geography");
    }

    /** Refuses coordinates that are out of range. PostGIS would wrap them into range, and would send only a notice. */
    private static void checkDegrees(double x, double y) {
        if (Math.abs(x) > 180 || Math.abs(y) > 90) {
            throw new BadValueException("has a longitude beyond 180 or a latitude beyond 90 degrees");
        }
    }

    private boolean needsPromotion(int kind) {
        return kind >= 1 && kind < SINGLE_TYPES.size() && columnKind == kind + 3;
    }

    /** @param shapeSrid the shape's own SRID, or 0 if it has none */
    private int srid(int shapeSrid) {
        if (shapeSrid > MAX_SRID || shapeSrid < -1) {
            throw new BadValueException(
                    "has the SRID " + Integer.toUnsignedString(shapeSrid) + ", which is beyond those of PostGIS");
        }
        int srid = shapeSrid > 0 ? shapeSrid : requireNonNullElse(defaultSrid, columnSrid > 0 ? columnSrid : WGS_84);
        if (columnSrid > 0 && srid != columnSrid) {
            throw new BadValueException("has the SRID " + srid + ", but the column is " + type.display());
        }
        return srid;
    }
}
