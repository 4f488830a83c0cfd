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
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A column of a database. Decimals and times are read as the text that the database gives, which holds every value that it can. */
record JdbcColumn(Field field, Getter getter) implements Serializable {
    enum Getter {
        BOOLEAN,
        INT,
        LONG,
        FLOAT,
        DOUBLE,
        BYTES,
        /** An unsigned number, as the big-endian bytes of the field's {@link ValueEncoding.Bits}. */
        BITS,
        TEXT,
        /** A date and time as text. Some drivers' own text of it passes through this machine's zone. */
        CLOCK,
        /** The text of a type that JDBC does not define, if its driver has any. */
        UNKNOWN,
        /** Whatever the row holds, as text: in SQLite, a column's type does not bind its values. */
        ANY,
        /** Whatever the row holds in SQLite, as bytes. */
        ANY_BYTES
    }

    /** What Object.toString gives. */
    private static final Pattern OBJECT_IDENTITY =
            Pattern.compile("(\\[+[A-Z]|\\[*L?([a-z]\\w*\\.)+[A-Z][\\w$]*;?)@\\p{XDigit}{1,8}");

    /** By JDBC's type. */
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
            case Types.TIMESTAMP -> clock(name, InferredType.TIMESTAMP);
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

    static JdbcColumn typed(String name, DataType type, Getter getter) {
        return new JdbcColumn(Field.typed(name, type).withEncoding(new ValueEncoding.Plain()), getter);
    }

    static JdbcColumn text(String name, InferredType kind) {
        return new JdbcColumn(
                new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, kind).withEncoding(new ValueEncoding.Plain()),
                Getter.TEXT);
    }

    private static JdbcColumn clock(String name, InferredType kind) {
        return new JdbcColumn(text(name, kind).field(), Getter.CLOCK);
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

    boolean temporal() {
        return field.kind().temporal();
    }

    /** A value of it to bind as a bound. Times travel as text: as objects they would pass through this machine's zone. */
    Object bound(ResultSet row) throws SQLException {
        return temporal() && getter != Getter.ANY ? String.valueOf(read(row, 1)) : row.getObject(1);
    }

    /** A time as every database reads it for this column, cut to its second or its day. */
    String spell(LocalDateTime time) {
        return field.kind() == InferredType.DATE
                ? time.toLocalDate().toString()
                : time.format(DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss", Locale.ROOT));
    }

    /** Whether ranges of it can share out rows. Not a float, whose bounds might not come back as they were. */
    boolean splits() {
        return temporal()
                || getter == Getter.INT
                || getter == Getter.LONG
                || field.kind() == InferredType.INTEGER
                || field.kind() == InferredType.DECIMAL;
    }

    /** As Spark holds it. */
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
            case CLOCK -> {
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

    /** A driver puts U+FFFD in place of bytes that are not UTF-8. The target is to judge the bytes themselves. */
    private @Nullable UTF8String exactText(@Nullable String text, ResultSet row, int index) throws SQLException {
        boolean unchecked = getter == Getter.ANY || field.encoding() instanceof ValueEncoding.UncheckedText;
        return unchecked && text != null && text.indexOf(0xFFFD) >= 0
                ? UTF8String.fromBytes(row.getBytes(index))
                : UTF8String.fromString(text);
    }
}
