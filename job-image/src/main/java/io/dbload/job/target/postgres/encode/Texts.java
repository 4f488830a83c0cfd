package io.dbload.job.target.postgres.encode;

import io.dbload.job.target.postgres.catalog.PgType;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/** Writers for text, and for the types that the server parses from text. */
final class Texts {

    private Texts() {}

    static ValueWriter writer(DataType from, PgType type) {
        // Bytes count as UTF-8, since old writers of Parquet do not mark their strings.
        BiFunction<SpecializedGetters, Integer, UTF8String> other = (row, ordinal) -> from instanceof BinaryType
                ? UTF8String.fromBytes(row.getBinary(ordinal))
                : UTF8String.fromString(
                        Spelling.isNested(from)
                                ? JsonValues.of(row, ordinal, from, true)
                                : Spelling.of(row, ordinal, from));
        Consumer<UTF8String> check = SilentLosses.check(type);
        boolean string = from instanceof StringType;
        return (row, ordinal, out) -> {
            UTF8String text = string ? row.getUTF8String(ordinal) : other.apply(row, ordinal);
            check.accept(text);
            put(text, out);
        };
    }

    static void put(UTF8String text, Buffer out) {
        int start = out.size();
        out.put(text);
        byte[] bytes = out.bytes();
        boolean ascii = true;
        for (int i = start; i < out.size(); i++) {
            if (bytes[i] <= 0) {
                if (bytes[i] == 0) {
                    throw new BadValue("holds a NUL character, which PostgreSQL keeps only in bytea");
                }
                ascii = false;
            }
        }
        if (!ascii && !text.isValid()) {
            throw new BadValue("is not UTF-8");
        }
    }
}
