package io.dbload.job.connector.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.spi.ValueEncoding;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import org.apache.commons.lang3.BooleanUtils;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * A column of a source database. Decimals and times are read as the database's own text, which can represent every
 * value.
 */
public record JdbcColumn(Field field, Getter getter) implements Serializable {
    public enum Getter {
        BOOLEAN,
        INT,
        LONG,
        FLOAT,
        DOUBLE,
        BYTES,
        /** An unsigned number, as the big-endian bytes of the field's {@link ValueEncoding.Bits}. */
        BITS,
        TEXT,
        /**
         * A date and time, formatted as text here because some drivers' own text passes through the JVM's time zone.
         */
        LOCAL_DATE_TIME,
        /** The text of a type that JDBC does not define, if its driver has any. */
        UNKNOWN,
        /** A value of any type, as text. In SQLite, a column's type does not restrict its values. */
        ANY,
        /** A SQLite value of any type, as bytes. */
        ANY_BYTES
    }

    /** Matches the output of the default Object.toString. */
    private static final Pattern OBJECT_IDENTITY =
            Pattern.compile("(\\[+[A-Z]|\\[*L?([a-z]\\w*\\.)+[A-Z][\\w$]*;?)@\\p{XDigit}{1,8}");

    /** Returns the column for a type from {@link Types}. */
    static JdbcColumn of(String name, int type, boolean signed, int precision, int scale) {
        return switch (type) {
            case Types.BOOLEAN -> typed(name, DataTypes.BooleanType, Getter.BOOLEAN);
            case Types.BIT ->
                precision > 1 ? text(name, InferredType.TEXT) : typed(name, DataTypes.BooleanType, Getter.BOOLEAN);
            case Types.TINYINT, Types.SMALLINT -> typed(name, DataTypes.IntegerType, Getter.INT);
            case Types.INTEGER ->
                signed ? typed(name, DataTypes.IntegerType, Getter.INT) : typed(name, DataTypes.LongType, Getter.LONG);
            case Types.BIGINT -> signed ? typed(name, DataTypes.LongType, Getter.LONG) : decimal(name, 20, 0);
            case Types.REAL -> typed(name, DataTypes.FloatType, Getter.FLOAT);
            case Types.FLOAT, Types.DOUBLE -> typed(name, DataTypes.DoubleType, Getter.DOUBLE);
            case Types.NUMERIC, Types.DECIMAL -> decimal(name, precision, scale);
            case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BLOB ->
                typed(name, DataTypes.BinaryType, Getter.BYTES);
            case Types.DATE -> text(name, InferredType.DATE);
            case Types.TIMESTAMP -> localDateTime(name, InferredType.TIMESTAMP);
            case Types.TIMESTAMP_WITH_TIMEZONE -> text(name, InferredType.INSTANT);
            case Types.CHAR,
                    Types.VARCHAR,
                    Types.LONGVARCHAR,
                    Types.CLOB,
                    Types.NCHAR,
                    Types.NVARCHAR,
                    Types.LONGNVARCHAR,
                    Types.NCLOB,
                    Types.TIME,
                    Types.TIME_WITH_TIMEZONE -> text(name, InferredType.TEXT);
            default -> new JdbcColumn(text(name, InferredType.TEXT).field(), Getter.UNKNOWN);
        };
    }

    public static JdbcColumn typed(String name, DataType type, Getter getter) {
        return new JdbcColumn(Field.typed(name, type).withEncoding(new ValueEncoding.Plain()), getter);
    }

    public static JdbcColumn text(String name, InferredType type) {
        return new JdbcColumn(
                new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, type).withEncoding(new ValueEncoding.Plain()),
                Getter.TEXT);
    }

    private static JdbcColumn localDateTime(String name, InferredType type) {
        return new JdbcColumn(text(name, type).field(), Getter.LOCAL_DATE_TIME);
    }

    static JdbcColumn decimal(String name, int precision, int scale) {
        DecimalType digits =
                precision > 0 && scale >= 0 && scale <= precision ? new Digits(precision - scale, scale).type() : null;
        return new JdbcColumn(
                new Field(
                                name,
                                DataTypes.StringType,
                                Field.Syntax.PLAIN,
                                InferredType.DECIMAL,
                                TextFormat.PLAIN,
                                digits,
                                null)
                        .withEncoding(new ValueEncoding.Plain()),
                Getter.TEXT);
    }

    JdbcColumn declared(@Nullable String type) {
        return new JdbcColumn(field.withDeclared(type, null), getter);
    }

    JdbcColumn encoded(ValueEncoding encoding) {
        return new JdbcColumn(field.withEncoding(encoding), getter);
    }

    boolean isTemporal() {
        return field.kind().temporal();
    }

    /**
     * Reads a value to bind as the bound of a split. Times are bound as text, because as objects they would pass
     * through the JVM's time zone.
     */
    Object bound(ResultSet row) throws SQLException {
        return isTemporal() && getter != Getter.ANY ? String.valueOf(read(row, 1)) : row.getObject(1);
    }

    /** Formats a time for this column in a way that every database accepts, truncated to the second or the day. */
    String formatTime(LocalDateTime time) {
        return field.kind() == InferredType.DATE
                ? time.toLocalDate().toString()
                : time.format(DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss", Locale.ROOT));
    }

    /**
     * Returns whether rows can be split by ranges of this column. Floats are excluded, because their bounds might not
     * survive the round trip.
     */
    boolean isSplittable() {
        return isTemporal()
                || getter == Getter.INT
                || getter == Getter.LONG
                || field.kind() == InferredType.INTEGER
                || field.kind() == InferredType.DECIMAL;
    }

    /** Reads a value in Spark's internal representation. */
    @Nullable
    Object read(ResultSet row, int index) throws SQLException {
        Object value = switch (getter) {
            case BOOLEAN -> row.getBoolean(index);
            case INT -> row.getInt(index);
            case LONG -> row.getLong(index);
            case FLOAT -> row.getFloat(index);
            case DOUBLE -> row.getDouble(index);
            case BYTES -> row.getBytes(index);
            case BITS -> bits(row.getString(index));
            case TEXT -> exactText(row.getString(index), row, index);
            case LOCAL_DATE_TIME -> {
                LocalDateTime time = row.getObject(index, LocalDateTime.class);
                yield UTF8String.fromString(
                        time == null ? null : time.toString().replace('T', ' '));
            }
            case UNKNOWN -> knownText(row.getString(index));
            case ANY -> anyAsText(row, index);
            case ANY_BYTES ->
                row.getObject(index) instanceof Double number
                        ? NumberOutput.toString(number, true).getBytes(UTF_8)
                        : row.getBytes(index);
        };
        return row.wasNull() ? null : value;
    }

    /**
     * Returns the value that {@link #read} gives for a column of PostgreSQL, from the server's text for it.
     *
     * @throws IllegalArgumentException if the text is not of the column's type
     */
    public Object parse(byte[] text) {
        return switch (getter) {
            case TEXT -> UTF8String.fromBytes(text);
            case BOOLEAN -> BooleanUtils.toBoolean(new String(text, UTF_8), "t", "f");
            case INT -> Integer.valueOf(new String(text, UTF_8));
            case LONG -> Long.valueOf(new String(text, UTF_8));
            case FLOAT -> Float.valueOf(new String(text, UTF_8));
            case DOUBLE -> Double.valueOf(new String(text, UTF_8));
            case BYTES -> HexFormat.of().parseHex(StringUtils.removeStart(new String(text, UTF_8), "\\x"));
            default -> throw new IllegalStateException("No column of PostgreSQL is read as " + getter);
        };
    }

    private byte @Nullable [] bits(@Nullable String number) {
        if (number == null) {
            return null;
        }
        int bytes = field.encoding() instanceof ValueEncoding.Bits bits ? (bits.length() + 7) / 8 : Long.BYTES;
        long value = Long.parseUnsignedLong(number);
        int unused = Math.min(Math.max(0, Long.BYTES - bytes), Long.numberOfLeadingZeros(value) / 8);
        return Arrays.copyOfRange(ByteBuffer.allocate(Long.BYTES).putLong(value).array(), unused, Long.BYTES);
    }

    private @Nullable UTF8String knownText(@Nullable String text) {
        if (text != null && OBJECT_IDENTITY.matcher(text).matches()) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The driver has no text for the type of the column \"" + field.name()
                            + "\". Cast it to text in the source's query, or leave it out of columns.");
        }
        return UTF8String.fromString(text);
    }

    private @Nullable UTF8String anyAsText(ResultSet row, int index) throws SQLException {
        Object value = row.getObject(index);
        if (value instanceof byte[] bytes) {
            return field.encoding() instanceof ValueEncoding.UncheckedText
                    ? UTF8String.fromBytes(bytes)
                    : UTF8String.fromString("\\x" + HexFormat.of().formatHex(bytes));
        }
        return exactText(
                value instanceof Double number ? NumberOutput.toString(number, true) : Objects.toString(value, null),
                row,
                index);
    }

    /**
     * Returns text with its original bytes. A driver replaces bytes that are not UTF-8 with U+FFFD, but the target must
     * check the bytes themselves.
     */
    private @Nullable UTF8String exactText(@Nullable String text, ResultSet row, int index) throws SQLException {
        boolean unchecked = getter == Getter.ANY || field.encoding() instanceof ValueEncoding.UncheckedText;
        return unchecked && text != null && text.indexOf(0xFFFD) >= 0
                ? UTF8String.fromBytes(row.getBytes(index))
                : UTF8String.fromString(text);
    }
}
