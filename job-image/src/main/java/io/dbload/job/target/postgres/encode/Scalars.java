package io.dbload.job.target.postgres.encode;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.target.postgres.catalog.PgType;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Writers for boolean, uuid and bytea. */
final class Scalars {
    private static final Pattern UUID_FORM = Pattern.compile("(\\p{XDigit}{4}-?){7}\\p{XDigit}{4}");

    private Scalars() {}

    static @Nullable ValueWriter bool(DataType from, PgType type, Wire wire) {
        if (from instanceof BooleanType) {
            return (row, ordinal, out) -> wire.bool(out, row.getBoolean(ordinal));
        }
        if (!(from instanceof StringType) && Integers.reader(from) == null) {
            return null;
        }
        return (row, ordinal, out) -> wire.bool(
                out,
                switch (Spelling.of(row, ordinal, from).strip().toLowerCase(Locale.ROOT)) {
                    case "true", "t", "yes", "y", "on", "1" -> true;
                    case "false", "f", "no", "n", "off", "0" -> false;
                    default -> throw BadValue.notA(type);
                });
    }

    static @Nullable ValueWriter uuid(DataType from, PgType type, Wire wire) {
        if (!(from instanceof StringType) && !(from instanceof BinaryType)) {
            return null;
        }
        return (row, ordinal, out) -> {
            ByteBuffer bytes = ByteBuffer.wrap(
                    from instanceof BinaryType
                            ? row.getBinary(ordinal)
                            : uuidBytes(row.getUTF8String(ordinal).toString()));
            if (bytes.remaining() != 16) {
                throw BadValue.notA(type);
            }
            wire.uuid(out, bytes.getLong(), bytes.getLong());
        };
    }

    /** Text in PostgreSQL's own hexadecimal form is decoded; any other text is stored as its bytes. */
    static @Nullable ValueWriter bytea(DataType from, Wire wire) {
        if (from instanceof BinaryType) {
            return (row, ordinal, out) -> wire.bytea(out, row.getBinary(ordinal));
        }
        if (!(from instanceof StringType)) {
            return null;
        }
        return (row, ordinal, out) -> {
            byte[] bytes = row.getUTF8String(ordinal).getBytes();
            boolean hex = bytes.length >= 2
                    && bytes.length % 2 == 0
                    && bytes[0] == '\\'
                    && bytes[1] == 'x'
                    && IntStream.range(2, bytes.length).allMatch(i -> HexFormat.isHexDigit(bytes[i]));
            wire.bytea(out, hex ? HexFormat.of().parseHex(new String(bytes, 2, bytes.length - 2, UTF_8)) : bytes);
        };
    }

    /** Returns no bytes for text that is no UUID. */
    private static byte[] uuidBytes(String given) {
        String text = given.strip();
        String bare = text.startsWith("{") && text.endsWith("}") ? text.substring(1, text.length() - 1) : text;
        return UUID_FORM.matcher(bare).matches() ? HexFormat.of().parseHex(bare.replace("-", "")) : new byte[0];
    }
}
