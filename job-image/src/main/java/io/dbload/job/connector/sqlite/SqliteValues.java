package io.dbload.job.connector.sqlite;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.Field;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import io.dbload.job.value.Decimals;
import io.dbload.job.value.Floats;
import io.dbload.job.value.JsonText;
import io.dbload.job.value.ValueDecoder;
import io.dbload.job.value.ValueFormatter;
import io.dbload.job.value.Wkb;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.PrecisionModel;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKBReader;
import org.locationtech.jts.io.WKTWriter;

/** Converts the values for which SQLite has no type to text. */
final class SqliteValues {
    private static final int WGS_84 = 4326;

    private static final Pattern NUMBER = Pattern.compile("\\s*[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?\\s*");

    private static final Pattern COORDINATE = Pattern.compile("-?\\d[\\d.]*|NaN");

    private SqliteValues() {}

    static Object real(Object value) {
        if (((Double) value).isNaN()) {
            throw new BadValueException("would become NULL in SQLite");
        }
        return value;
    }

    static Object unconverted(Object value) {
        String text = value.toString();
        if (NUMBER.matcher(text).matches()
                && !(text.matches("0|-?[1-9]\\d{0,18}") && new BigInteger(text).bitLength() < Long.SIZE)
                && !text.matches("(?=.{0,16}$)-?(0|[1-9]\\d*)\\.\\d*[1-9]")) {
            throw new BadValueException("would be turned into a number, since its column is not declared as TEXT");
        }
        return value;
    }

    /** Returns a converter to a 64-bit integer or else a float, in the text form that {@link #number} parses. */
    static @Nullable Converter numeric(Field field) {
        Optional<ValueDecoder> decoded = ValueDecoder.of(field, ValueDecoder.Meaning.NUMBER);
        if (decoded.isPresent()) {
            return decoded.get().before(requireNonNull(numeric(Field.typed(field.name(), DataTypes.StringType))));
        }
        Decimals.Reader decimals = Decimals.reader(field.type(), "numeric");
        Floats.Reader floats = Floats.reader(field.type(), "double", false);
        if (decimals == null || floats == null) {
            return null;
        }
        return Converters.respelling(field, DataTypes.DoubleType, (row, ordinal) -> {
            return UTF8String.fromString(
                    decimals.read(row, ordinal) instanceof BigDecimal value && isLong(value)
                            ? Long.toString(value.longValue())
                            : real(floats.read(row, ordinal)).toString());
        });
    }

    static Object number(String text) {
        if (text.indexOf('.') >= 0 || text.endsWith("Infinity")) {
            return Double.valueOf(text);
        }
        return Long.valueOf(text);
    }

    private static boolean isLong(BigDecimal value) {
        BigDecimal digits = value.stripTrailingZeros();
        return digits.scale() <= 0
                && digits.precision() - digits.scale() <= 19
                && digits.toBigInteger().bitLength() < Long.SIZE;
    }

    /** Returns a converter to decimal text with any number of digits. */
    static @Nullable Converter decimal(Field field) {
        Optional<ValueDecoder> decoded = ValueDecoder.of(field, ValueDecoder.Meaning.NUMBER);
        if (decoded.isPresent()) {
            return decoded.get().before(SpecializedGetters::getUTF8String);
        }
        Decimals.Reader reader = Decimals.reader(field.type(), "decimal");
        return reader == null
                ? null
                : Converters.respelling(field, DataTypes.DoubleType, (row, ordinal) -> {
                    Number number = reader.read(row, ordinal);
                    return UTF8String.fromString(
                            number instanceof BigDecimal finite ? finite.toPlainString() : number.toString());
                });
    }

    /**
     * Formats a time so that SQLite's own functions can read it. It always has six decimal places, so that text order
     * is time order.
     */
    static UTF8String time(long micros, boolean zoned) {
        String day = LocalDate.ofEpochDay(Math.floorDiv(micros, DateTimeText.MICROS_PER_DAY))
                .toString();
        long time = Math.floorMod(micros, DateTimeText.MICROS_PER_DAY);
        byte[] text = (day + (zoned ? " 00:00:00.000000Z" : " 00:00:00.000000")).getBytes(UTF_8);
        writeDigits(text, day.length() + 2, time / 3_600_000_000L);
        writeDigits(text, day.length() + 5, time / 60_000_000 % 60);
        writeDigits(text, day.length() + 8, time / 1_000_000 % 60);
        writeDigits(text, day.length() + 15, time % 1_000_000);
        return UTF8String.fromBytes(text);
    }

    /** Returns a converter to JSON. Text must already be JSON, and any other value is serialized as JSON. */
    static @Nullable Converter json(Field field) {
        Optional<ValueDecoder> decoded = ValueDecoder.of(field, ValueDecoder.Meaning.JSON);
        if (decoded.isPresent()) {
            return decoded.get().before(SpecializedGetters::getUTF8String);
        }
        if (!(field.type() instanceof StringType)) {
            return ValueFormatter.supports(field.type())
                    ? (row, ordinal) -> UTF8String.fromString(JsonText.of(row, ordinal, field.type(), true))
                    : null;
        }
        return (row, ordinal) -> {
            UTF8String text = row.getUTF8String(ordinal);
            if (field.syntax() == Field.Syntax.CSV && text.numBytes() == 0) {
                return null;
            }
            if (field.syntax() != Field.Syntax.JSON && !JsonText.isValid(text.getBytes())) {
                throw new BadValueException("is not JSON");
            }
            return text;
        };
    }

    /**
     * Returns a converter from WKB, including the hexadecimal form that PostGIS uses, to WKT. The text starts with the
     * SRID, unless that is WGS 84 or absent.
     */
    static @Nullable Converter shape(Field field) {
        if (field.type() instanceof BinaryType && !field.isShape()) {
            return (row, ordinal) -> wkt(row.getBinary(ordinal));
        }
        Converter text = Converters.of(field, DataTypes.StringType);
        return text == null
                ? null
                : text.then(value -> value.toString().matches("0[01](\\p{XDigit}{2})++")
                        ? wkt(HexFormat.of().parseHex(value.toString()))
                        : value);
    }

    private static UTF8String wkt(byte[] wkb) {
        DoubleStream.Builder coordinates = DoubleStream.builder();
        int dimensions = Wkb.visit(wkb, point -> {
            if (!DoubleStream.of(point).allMatch(Double::isNaN)) {
                DoubleStream.of(point).forEach(coordinates);
            }
        });
        try {
            Geometry shape = new WKBReader().read(wkb);
            WKTWriter writer = new WKTWriter(4);
            // The writer would otherwise stop at 16 decimal places.
            writer.setPrecisionModel(new PrecisionModel(Double.MAX_VALUE));
            String text = writer.write(shape);
            // JTS silently closes open rings, treats NaN as an empty point, and drops very small numbers.
            double[] written = COORDINATE
                    .matcher(text)
                    .results()
                    .mapToDouble(number -> Double.parseDouble(number.group()) + 0.0)
                    .toArray();
            if (!Arrays.equals(
                            written,
                            coordinates
                                    .build()
                                    .map(coordinate -> coordinate + 0.0)
                                    .toArray())
                    || (dimensions > 2 && !text.matches("\\w+ [ZM].*"))) {
                throw new BadValueException("is a shape that would change in WKT");
            }
            return UTF8String.fromString(
                    shape.getSRID() == 0 || shape.getSRID() == WGS_84 ? text : "SRID=" + shape.getSRID() + ";" + text);
        } catch (ParseException | IllegalArgumentException e) {
            throw new BadValueException("is not a shape that WKT can hold without curves");
        }
    }

    private static void writeDigits(byte[] text, int last, long value) {
        int position = last;
        for (long rest = value; rest > 0; rest /= 10) {
            text[position--] = (byte) ('0' + rest % 10);
        }
    }
}
