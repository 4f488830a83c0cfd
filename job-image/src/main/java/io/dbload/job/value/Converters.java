package io.dbload.job.value;

import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.ValueEncoding;
import java.math.BigDecimal;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the converter for a column. Each method returns null if no value of the source type can be converted to the
 * target type.
 */
public final class Converters {
    private Converters() {}

    public static @Nullable Converter of(Field field, DataType to) {
        if (field.encoding() instanceof ValueEncoding.Array array && to instanceof ArrayType list) {
            return ArrayValues.toList(array, list);
        }
        boolean nested = ValueFormatter.isNested(to);
        Optional<ValueDecoder> decoded = ValueDecoder.of(field, meaning(to));
        if (decoded.isPresent()) {
            Converter fromText = nested ? NestedValues.fromJson(to) : of(DataTypes.StringType, to);
            return fromText == null ? null : decoded.get().before(fromText);
        }
        Converter plain =
                nested && field.type() instanceof StringType ? NestedValues.fromJson(to) : of(field.type(), to);
        if (plain == null) {
            return null;
        }
        boolean tooWide = field.encoding() != null && field.kind() == InferredType.DECIMAL && field.digits() == null;
        return respelling(field, to, tooWide && to instanceof DecimalType ? withAdvice(plain) : plain);
    }

    /**
     * Adds advice to a decimal converter's errors. A database's number may have more digits than any decimal of a lake
     * table, which is a problem of the column rather than of the row.
     */
    private static Converter withAdvice(Converter decimal) {
        return (row, ordinal) -> {
            try {
                return decimal.convert(row, ordinal);
            } catch (BadValueException e) {
                throw new BadValueException(
                        e.getMessage()
                                + ". In the source's query, round the column; or, for a new table, cast it to text or to a numeric(38,s) that holds it");
            }
        };
    }

    /** Returns a converter that first normalizes the source's text format, such as JSON quotes or decimal commas. */
    public static Converter respelling(Field field, DataType to, Converter plain) {
        boolean json = field.syntax() == Field.Syntax.JSON;
        if (!json && (!(field.type() instanceof StringType) || to instanceof StringType || to instanceof BinaryType)) {
            return plain;
        }
        UnaryOperator<String> normalize = to instanceof NumericType
                ? field.style().numbers()
                : to instanceof DateType || ValueFormatter.isTimestamp(to)
                        ? field.style().times()
                        : text -> text;
        boolean csv = field.syntax() == Field.Syntax.CSV;
        return plain.after(text -> csv && text.isBlank()
                ? null
                : normalize.apply(json && text.startsWith("\"") ? JsonText.unquote(text) : text));
    }

    private static ValueDecoder.Meaning meaning(DataType to) {
        if (to instanceof NumericType) {
            return ValueDecoder.Meaning.NUMBER;
        }
        if (ValueFormatter.isNested(to)) {
            return ValueDecoder.Meaning.JSON;
        }
        return to instanceof StringType ? ValueDecoder.Meaning.TEXT : ValueDecoder.Meaning.RAW;
    }

    static @Nullable Converter of(DataType from, DataType to) {
        if (from instanceof NullType) {
            return (row, ordinal) -> null;
        }
        if (to instanceof StringType) {
            return ValueFormatter.supports(from)
                    ? (row, ordinal) -> ValueFormatter.utf8(ValueFormatter.asText(row, ordinal, from))
                    : null;
        }
        if (ValueFormatter.isNested(to)) {
            return NestedValues.of(from, to);
        }
        if (from.equals(to)) {
            return (row, ordinal) -> row.get(ordinal, to);
        }
        if (to instanceof NumericType) {
            return number(from, to);
        }
        if (to instanceof BooleanType) {
            Scalars.BooleanReader reader = Scalars.bool(from, "boolean");
            return reader == null ? null : reader::read;
        }
        if (to instanceof BinaryType) {
            Scalars.BytesReader reader = Scalars.bytes(from);
            return reader == null ? null : reader::read;
        }
        return to instanceof DateType || ValueFormatter.isTimestamp(to) ? time(from, to) : null;
    }

    private static @Nullable Converter number(DataType from, DataType to) {
        String type = to.simpleString();
        if (to instanceof DecimalType decimal) {
            Decimals.Reader reader = Decimals.reader(from, type);
            return reader == null
                    ? null
                    : (row, ordinal) -> {
                        if (!(reader.read(row, ordinal) instanceof BigDecimal value)) {
                            throw BadValueException.outOfRange(type);
                        }
                        return Decimal.apply(
                                Decimals.fitted(value, decimal.precision(), decimal.scale(), type),
                                decimal.precision(),
                                decimal.scale());
                    };
        }
        if (to instanceof FloatType || to instanceof DoubleType) {
            Floats.Reader reader = Floats.reader(from, type, to instanceof FloatType);
            if (reader == null) {
                return null;
            }
            return to instanceof FloatType ? (row, ordinal) -> (float) reader.read(row, ordinal) : reader::read;
        }
        Integers.Reader reader = Integers.reader(from, type, to.defaultSize());
        return reader == null
                ? null
                : switch (to.defaultSize()) {
                    case 1 -> (row, ordinal) -> (byte) reader.read(row, ordinal);
                    case 2 -> (row, ordinal) -> (short) reader.read(row, ordinal);
                    case 4 -> (row, ordinal) -> (int) reader.read(row, ordinal);
                    default -> reader::read;
                };
    }

    /** Returns a converter to a date or a timestamp. A time without a zone is UTC. */
    private static @Nullable Converter time(DataType from, DataType to) {
        String type = to.simpleString();
        if (from instanceof DateType) {
            return (row, ordinal) -> time(row.getInt(ordinal), 0, to);
        }
        if (ValueFormatter.isTimestamp(from)) {
            return (row, ordinal) -> time(
                    Math.floorDiv(row.getLong(ordinal), DateTimeText.MICROS_PER_DAY),
                    Math.floorMod(row.getLong(ordinal), DateTimeText.MICROS_PER_DAY),
                    to);
        }
        return !(from instanceof StringType)
                ? null
                : (row, ordinal) -> {
                    DateTimeText time = ValueFormatter.time(
                            row.getUTF8String(ordinal).toString().strip(), type, to instanceof TimestampType);
                    return time(time.epochDay(), time.utcMicros(), to);
                };
    }

    private static Object time(long epochDay, long micros, DataType to) {
        if (to instanceof DateType && micros != 0) {
            throw new BadValueException("would lose its time of day in a date");
        }
        try {
            if (to instanceof DateType) {
                return Math.toIntExact(epochDay);
            }
            return Math.addExact(Math.multiplyExact(epochDay, DateTimeText.MICROS_PER_DAY), micros);
        } catch (ArithmeticException e) {
            throw BadValueException.outOfRange(to.simpleString());
        }
    }
}
