package io.dbload.job.target.postgres.encode;

import com.fasterxml.jackson.core.io.NumberOutput;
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

/** Spark's values as text that loses nothing. */
final class Spelling {
    private Spelling() {}

    static boolean supports(DataType type) {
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

    static boolean isTimestamp(DataType type) {
        return type instanceof TimestampType || type instanceof TimestampNTZType;
    }

    static boolean isNested(DataType type) {
        return type instanceof ArrayType || type instanceof MapType || type instanceof StructType;
    }

    /** Of a value that is not null. */
    static String of(SpecializedGetters row, int ordinal, DataType type) {
        if (isNested(type)) {
            return JsonValues.of(row, ordinal, type, false);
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
            String clock = DateTimeUtils.microsToLocalDateTime(row.getLong(ordinal))
                    .format(DateTimeFormatter.ISO_LOCAL_DATE_TIME);
            return type instanceof TimestampType ? clock + "Z" : clock;
        }
        if (type instanceof DayTimeIntervalType) {
            return row.getLong(ordinal) + " microseconds";
        }
        return type instanceof YearMonthIntervalType
                ? row.getInt(ordinal) + " months"
                : row.get(ordinal, type).toString();
    }

    /** The shortest digits that read back as the value, which Double.toString does not always give before Java 19. */
    static String of(double value) {
        return NumberOutput.toString(value, true);
    }

    static String of(float value) {
        return NumberOutput.toString(value, true);
    }

    static String of(byte[] value) {
        return "\\x" + HexFormat.of().formatHex(value);
    }
}
