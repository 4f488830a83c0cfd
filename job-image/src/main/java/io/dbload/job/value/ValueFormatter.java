package io.dbload.job.value;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.io.NumberOutput;
import io.dbload.job.spi.DateTimeText;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;

/** Formats Spark's values as text without loss. */
public final class ValueFormatter {
    private ValueFormatter() {}

    public static boolean supports(DataType type) {
        if (type instanceof ArrayType array) {
            return supports(array.elementType());
        }
        if (type instanceof MapType map) {
            return supports(map.keyType()) && supports(map.valueType());
        }
        if (type instanceof StructType struct) {
            return Stream.of(struct.fields()).allMatch(field -> supports(field.dataType()));
        }
        return type instanceof NumericType
                || type instanceof StringType
                || type instanceof BinaryType
                || type instanceof BooleanType
                || type instanceof DateType
                || isTimestamp(type)
                || type instanceof NullType
                || type instanceof DayTimeIntervalType
                || type instanceof YearMonthIntervalType;
    }

    public static boolean isTimestamp(DataType type) {
        return type instanceof TimestampType || type instanceof TimestampNTZType;
    }

    public static boolean isNested(DataType type) {
        return type instanceof ArrayType || type instanceof MapType || type instanceof StructType;
    }

    /** Formats a value that is not NULL. */
    public static String of(SpecializedGetters row, int ordinal, DataType type) {
        if (isNested(type)) {
            return JsonText.of(row, ordinal, type, false);
        }
        if (type instanceof DoubleType) {
            return of(row.getDouble(ordinal));
        }
        if (type instanceof FloatType) {
            return of(row.getFloat(ordinal));
        }
        if (type instanceof DecimalType decimal) {
            return row.getDecimal(ordinal, decimal.precision(), decimal.scale())
                    .toJavaBigDecimal()
                    .toPlainString();
        }
        if (type instanceof BinaryType) {
            return of(row.getBinary(ordinal));
        }
        if (type instanceof DateType) {
            return LocalDate.ofEpochDay(row.getInt(ordinal)).toString();
        }
        if (isTimestamp(type)) {
            String localTime = DateTimeUtils.microsToLocalDateTime(row.getLong(ordinal))
                    .format(DateTimeFormatter.ISO_LOCAL_DATE_TIME);
            return type instanceof TimestampType ? localTime + "Z" : localTime;
        }
        if (type instanceof DayTimeIntervalType) {
            return row.getLong(ordinal) + " microseconds";
        }
        return type instanceof YearMonthIntervalType
                ? row.getInt(ordinal) + " months"
                : row.get(ordinal, type).toString();
    }

    /**
     * Returns the shortest digits that parse back to the value, which Double.toString does not always do before Java
     * 19.
     */
    public static String of(double value) {
        return NumberOutput.toString(value, true);
    }

    public static String of(float value) {
        return NumberOutput.toString(value, true);
    }

    public static String of(byte[] value) {
        return "\\x" + HexFormat.of().formatHex(value);
    }

    /**
     * Returns a value for a text column. Bytes are treated as UTF-8, because old Parquet writers do not mark their
     * strings.
     */
    public static UTF8String asText(SpecializedGetters row, int ordinal, DataType from) {
        if (from instanceof StringType) {
            return row.getUTF8String(ordinal);
        }
        if (from instanceof DoubleType || from instanceof FloatType) {
            return UTF8String.fromString(withoutExponent(of(row, ordinal, from)));
        }
        return from instanceof BinaryType
                ? UTF8String.fromBytes(row.getBinary(ordinal))
                : UTF8String.fromString(
                        isNested(from) ? JsonText.of(row, ordinal, from, true) : of(row, ordinal, from));
    }

    /**
     * Returns the text, or fails if it is not UTF-8. Converting such text to a String would replace some of its bytes.
     */
    public static UTF8String utf8(UTF8String text) {
        if (!text.isValid()) {
            throw new BadValueException("is not UTF-8");
        }
        return text;
    }

    /** Parses a date or a time for a column whose precision is at most microseconds. */
    public static DateTimeText time(String text, String type, boolean zoned) {
        DateTimeText time = DateTimeText.parse(text);
        if (time == null) {
            throw new BadValueException(BadValueException.notA(type).getMessage() + ", written as "
                    + (type.equals("date") ? "2024-12-31" : "2024-12-31 23:59:59"));
        }
        if (time.finerThanMicros()) {
            throw BadValueException.rounded(type);
        }
        if (!zoned && requireNonNullElse(time.offsetSeconds(), 0) != 0) {
            throw new BadValueException("would lose its zone in " + type);
        }
        return time;
    }

    /** Java uses an exponent from ten million on, which would disfigure an id. Python's bounds are used instead. */
    private static String withoutExponent(String number) {
        int mark = number.indexOf('E');
        int exponent = mark < 0 ? Integer.MAX_VALUE : Integer.parseInt(number.substring(mark + 1));
        if (exponent < -4 || exponent > 15) {
            return number;
        }
        String plain = new BigDecimal(number).stripTrailingZeros().toPlainString();
        return plain.contains(".") ? plain : plain + ".0";
    }
}
