package io.dbload.job.connector.postgres.encode;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Floats;
import io.dbload.job.value.Integers;
import io.dbload.job.value.Scalars;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/** Writers for boolean, whole numbers, floats, uuid and bytea. */
final class ScalarWriters {
    private static final Pattern UUID_PATTERN = Pattern.compile("(\\p{XDigit}{4}-?){7}\\p{XDigit}{4}");

    private ScalarWriters() {}

    static @Nullable ValueWriter bool(DataType from, PgType type, WireFormat wire) {
        Scalars.BooleanReader reader = Scalars.bool(from, type.display());
        return reader == null ? null : (row, ordinal, out) -> wire.bool(out, reader.read(row, ordinal));
    }

    static @Nullable ValueWriter integer(DataType from, PgType type, int bytes, WireFormat wire) {
        Integers.Reader reader = Integers.reader(from, type.display(), bytes);
        return reader == null ? null : (row, ordinal, out) -> wire.integer(out, reader.read(row, ordinal), bytes);
    }

    static @Nullable ValueWriter real(DataType from, PgType type, boolean single, WireFormat wire) {
        Floats.Reader reader = Floats.reader(from, type.display(), single);
        if (reader == null) {
            return null;
        }
        return single
                ? (row, ordinal, out) -> wire.float4(out, (float) reader.read(row, ordinal))
                : (row, ordinal, out) -> wire.float8(out, reader.read(row, ordinal));
    }

    static @Nullable ValueWriter uuid(DataType from, PgType type, WireFormat wire) {
        if (!(from instanceof StringType) && !(from instanceof BinaryType)) {
            return null;
        }
        return uuidFrom(
                (row, ordinal) -> from instanceof BinaryType
                        ? row.getBinary(ordinal)
                        : uuidBytes(row.getUTF8String(ordinal).toString()),
                type,
                wire);
    }

    /** Returns a uuid writer for bytes that are written as {@code \x} and hexadecimal digits. */
    static ValueWriter uuidFromHexBytes(PgType type, WireFormat wire) {
        return uuidFrom(
                (row, ordinal) ->
                        uuidBytes(row.getUTF8String(ordinal).toString().replaceFirst("^\\\\x", "")),
                type,
                wire);
    }

    private static ValueWriter uuidFrom(Scalars.BytesReader reader, PgType type, WireFormat wire) {
        return (row, ordinal, out) -> {
            ByteBuffer bytes = ByteBuffer.wrap(reader.read(row, ordinal));
            if (bytes.remaining() != 16) {
                throw BadValueException.notA(type.display());
            }
            wire.uuid(out, bytes.getLong(), bytes.getLong());
        };
    }

    static @Nullable ValueWriter bytea(DataType from, WireFormat wire) {
        Scalars.BytesReader reader = Scalars.bytes(from);
        return reader == null ? null : (row, ordinal, out) -> wire.bytea(out, reader.read(row, ordinal));
    }

    /** Returns the bytes of a UUID, or an empty array if the text is not a UUID. */
    private static byte[] uuidBytes(String input) {
        String text = input.strip();
        String withoutBraces = text.startsWith("{") && text.endsWith("}") ? text.substring(1, text.length() - 1) : text;
        return UUID_PATTERN.matcher(withoutBraces).matches()
                ? HexFormat.of().parseHex(withoutBraces.replace("-", ""))
                : new byte[0];
    }
}
