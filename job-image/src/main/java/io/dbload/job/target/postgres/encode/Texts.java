package io.dbload.job.target.postgres.encode;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.target.postgres.catalog.PgType;
import io.dbload.job.target.postgres.connect.Sql;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;

/** Writers for text, and for the types that the server parses from text. */
final class Texts {
    private static final Pattern FRACTION = Pattern.compile(":\\d\\d\\.(\\d*[1-9])|\\.(\\d*[1-9])0* *(?i:s)");

    private Texts() {}

    static ValueWriter writer(DataType from, PgType type) {
        // Bytes count as UTF-8, since old writers of Parquet do not mark their strings.
        BiFunction<SpecializedGetters, Integer, UTF8String> other = (row, ordinal) -> from instanceof BinaryType
                ? UTF8String.fromBytes(row.getBinary(ordinal))
                : UTF8String.fromString(
                        Spelling.isNested(from)
                                ? JsonValues.of(row, ordinal, from, true)
                                : Spelling.of(row, ordinal, from));
        Consumer<UTF8String> check = check(type);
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

    /** Refuses what the server would cut or round without a word. */
    private static Consumer<UTF8String> check(PgType type) {
        return switch (type.builtIn()) {
            case "varchar", "bpchar" ->
                text -> {
                    if (type.modifier() >= 0 && text.numBytes() > type.length() && text.numChars() > type.length()) {
                        throw tooLong(type);
                    }
                };
            case "name", "char" ->
                text -> {
                    if (text.numBytes() > (type.name().equals("name") ? Sql.NAME_BYTES : 1)) {
                        throw tooLong(type);
                    }
                };
            case "bit", "varbit" ->
                text -> {
                    int bits = text.numBytes();
                    if (type.modifier() >= 0
                            && (bits > type.modifier()
                                    || (bits < type.modifier() && type.name().equals("bit")))
                            && text.toString().matches("[01]*")) {
                        throw BadValue.notA(type);
                    }
                };
            case "time", "timetz", "interval" -> text -> checkTime(text.toString(), type);
            default -> text -> {};
        };
    }

    private static void checkTime(String text, PgType type) {
        Matcher fraction = FRACTION.matcher(text);
        int digits = Math.min(6, type.modifier() & 0xffff);
        if (fraction.find()
                && requireNonNullElse(fraction.group(1), fraction.group(2)).length() > digits) {
            throw BadValue.rounded(type);
        }
        if (!type.name().equals("interval") && text.strip().matches("\\d{4}-\\d\\d-\\d\\d.*")) {
            throw new BadValue("would lose its date in " + type.display());
        }
        if (type.name().equals("time") && text.strip().matches(".*\\d ?[+-](?![0:]+$)[\\d:]+")) {
            throw new BadValue("would lose its zone in " + type.display());
        }
    }

    private static BadValue tooLong(PgType type) {
        return new BadValue("is too long for " + type.display());
    }
}
