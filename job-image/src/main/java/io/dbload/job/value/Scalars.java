package io.dbload.job.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads booleans and bytes. Each method returns null if no value of the source type can be read that way. */
public final class Scalars {
    private static final UTF8String TRUE = UTF8String.fromString("true");
    private static final UTF8String FALSE = UTF8String.fromString("false");

    private Scalars() {}

    public interface BooleanReader {
        boolean read(SpecializedGetters row, int ordinal);
    }

    public interface BytesReader {
        byte[] read(SpecializedGetters row, int ordinal);
    }

    public static @Nullable BooleanReader bool(DataType from, String type) {
        if (from instanceof BooleanType) {
            return SpecializedGetters::getBoolean;
        }
        if (!(from instanceof StringType) && Integers.plain(from) == null) {
            return null;
        }
        boolean text = from instanceof StringType;
        return (row, ordinal) -> {
            UTF8String word = text ? row.getUTF8String(ordinal) : null;
            return TRUE.equals(word)
                    || (!FALSE.equals(word) && parseBoolean(ValueFormatter.of(row, ordinal, from), type));
        };
    }

    /** Text in PostgreSQL's hexadecimal format is decoded, and any other text is read as its bytes. */
    public static @Nullable BytesReader bytes(DataType from) {
        if (from instanceof BinaryType) {
            return SpecializedGetters::getBinary;
        }
        if (!(from instanceof StringType)) {
            return null;
        }
        return (row, ordinal) -> {
            byte[] bytes = row.getUTF8String(ordinal).getBytes();
            boolean hex = bytes.length >= 2
                    && bytes.length % 2 == 0
                    && bytes[0] == '\\'
                    && bytes[1] == 'x'
                    && IntStream.range(2, bytes.length).allMatch(i -> HexFormat.isHexDigit(bytes[i]));
            return hex ? HexFormat.of().parseHex(new String(bytes, 2, bytes.length - 2, UTF_8)) : bytes;
        };
    }

    public static boolean parseBoolean(String text, String type) {
        return switch (text.strip().toLowerCase(Locale.ROOT)) {
            case "true", "t", "yes", "y", "on", "1" -> true;
            case "false", "f", "no", "n", "off", "0" -> false;
            default -> throw BadValueException.notA(type);
        };
    }
}
