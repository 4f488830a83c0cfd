package io.dbload.job.value;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.ValueEncoding;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Decodes a value that has a {@link ValueEncoding} to plain text, for a column that needs its meaning. An instance is
 * for one thread.
 */
public final class ValueDecoder {
    /** What a target column holds. */
    public enum Meaning {
        NUMBER,
        BITS,
        /** JSON, or a list, which can be read from JSON. */
        JSON,
        /** Text, or a type that is parsed from text. */
        TEXT,
        /** Bytes and booleans, which take a value unchanged. */
        RAW
    }

    private final BiFunction<SpecializedGetters, Integer, String> decoder;
    private final InternalRow decoded = new GenericInternalRow(1);

    private ValueDecoder(BiFunction<SpecializedGetters, Integer, String> decoder) {
        this.decoder = decoder;
    }

    /** Returns a decoder, or empty if the column takes the field's values as they are. */
    public static Optional<ValueDecoder> of(Field field, Meaning meaning) {
        ValueEncoding encoding = field.encoding();
        if (encoding instanceof ValueEncoding.Money money && meaning == Meaning.NUMBER) {
            return using((row, ordinal) -> amount(row.getUTF8String(ordinal).toString(), money.scale()));
        }
        if (encoding instanceof ValueEncoding.BinaryDigits && meaning == Meaning.NUMBER) {
            return using((row, ordinal) -> new BigInteger("0" + row.getUTF8String(ordinal), 2).toString());
        }
        if (field.isShape()
                && field.type() instanceof StringType
                && field.kind() != InferredType.JSON
                && meaning == Meaning.RAW) {
            // PostGIS prints its WKB in hexadecimal, without the prefix that marks text as bytes.
            return using((row, ordinal) -> "\\x" + row.getUTF8String(ordinal));
        }
        if (encoding instanceof ValueEncoding.Array array && meaning == Meaning.JSON) {
            return using((row, ordinal) ->
                    ArrayValues.toJson(array, row.getUTF8String(ordinal).toString()));
        }
        if (encoding instanceof ValueEncoding.CommaSeparated && meaning == Meaning.JSON) {
            return using((row, ordinal) -> Stream.of(StringUtils.splitPreserveAllTokens(
                            row.getUTF8String(ordinal).toString(), ','))
                    .map(ArrayValues::quote)
                    .collect(Collectors.joining(",", "[", "]")));
        }
        if (encoding instanceof ValueEncoding.SridAndWkb && meaning == Meaning.TEXT) {
            return using((row, ordinal) ->
                    HexFormat.of().withUpperCase().formatHex(Wkb.fromSridAndWkb(row.getBinary(ordinal))));
        }
        if (encoding instanceof ValueEncoding.WkbWithSrid shape && meaning == Meaning.TEXT) {
            return using((row, ordinal) -> Wkb.toHex(row.getBinary(ordinal), shape.srid()));
        }
        return encoding instanceof ValueEncoding.Bits bits ? bits(field, bits.length(), meaning) : Optional.empty();
    }

    /** Returns a row whose only value is the decoded text. The row is valid until the next call. */
    public InternalRow row(SpecializedGetters row, int ordinal) {
        decoded.update(0, UTF8String.fromString(decoder.apply(row, ordinal)));
        return decoded;
    }

    /** Returns a converter that decodes the field's value, and passes the text to the given converter. */
    public Converter before(Converter fromText) {
        return (row, ordinal) -> fromText.convert(row(row, ordinal), 0);
    }

    private static Optional<ValueDecoder> bits(Field field, int length, Meaning meaning) {
        if (!(field.type() instanceof BinaryType)) {
            return meaning == Meaning.NUMBER || meaning == Meaning.BITS
                    ? using((row, ordinal) -> row.getBoolean(ordinal) ? "1" : "0")
                    : Optional.empty();
        }
        return switch (meaning) {
            case NUMBER -> using((row, ordinal) -> new BigInteger(1, row.getBinary(ordinal)).toString());
            case BITS, TEXT ->
                using((row, ordinal) ->
                        StringUtils.leftPad(new BigInteger(1, row.getBinary(ordinal)).toString(2), length, '0'));
            case JSON, RAW -> Optional.empty();
        };
    }

    /**
     * Converts money to a plain number. Locales differ in their marks and symbols, but all print every decimal place,
     * and a minus or parentheses for a negative amount.
     */
    private static String amount(String text, int scale) {
        BigDecimal amount = new BigDecimal(new BigInteger(text.replaceAll("\\D", "")), scale);
        return (StringUtils.containsAny(text, '-', '−', '(') ? amount.negate() : amount).toPlainString();
    }

    private static Optional<ValueDecoder> using(BiFunction<SpecializedGetters, Integer, String> decoder) {
        return Optional.of(new ValueDecoder(decoder));
    }
}
