package io.dbload.job.runtime.incremental;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.Field;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Hashes a row's values regardless of their types and scales, so 1.50 and 1.5, or a date and its midnight, have the
 * same hash. Ledgers store these hashes, so the algorithm must not change. A hash does not depend on the order of the
 * columns, and is not changed by a new column that is NULL.
 *
 * <p>Text is hashed by its content alone, because the inferred type of a file's column may differ from run to run.
 * {@link RowHash} distinguishes strings that only look like the same number.
 */
final class ValueHash implements Serializable {
    private static final long serialVersionUID = 1L;

    /** Matches the trailing zeros of a fraction, in a number or in PostgreSQL's text for an array of numbers. */
    private static final Pattern TRAILING_ZEROS = Pattern.compile("(?:(\\.\\d*[1-9])0+|\\.0+)(?=[,}]|$)");

    private final DataType[] types;
    private final long[] seeds;
    private final int[] ordinals;

    /** @param hashed the names of the columns to hash */
    ValueHash(List<Field> fields, List<String> hashed) {
        this.types = fields.stream().map(Field::type).toArray(DataType[]::new);
        this.seeds = fields.stream().mapToLong(field -> of(field.name(), 0)).toArray();
        this.ordinals = IntStream.range(0, fields.size())
                .filter(i -> hashed.contains(fields.get(i).name()))
                .toArray();
    }

    long of(InternalRow row) {
        long sum = 0;
        for (int i : ordinals) {
            sum += of(row, i, types[i], seeds[i]);
        }
        return XXH64.hashLong(sum, 0);
    }

    private static long of(SpecializedGetters parent, int ordinal, DataType type, long seed) {
        if (parent.isNullAt(ordinal)) {
            return 0;
        }
        if (type instanceof ArrayType array) {
            return of(parent.getArray(ordinal), array.elementType(), seed);
        }
        if (type instanceof MapType map) {
            MapData entries = parent.getMap(ordinal);
            return of(entries.valueArray(), map.valueType(), of(entries.keyArray(), map.keyType(), seed));
        }
        if (type instanceof StructType struct) {
            InternalRow members = parent.getStruct(ordinal, struct.size());
            long sum = 0;
            for (int i = 0; i < struct.size(); i++) {
                sum += of(members, i, struct.fields()[i].dataType(), of(struct.fields()[i].name(), seed));
            }
            return XXH64.hashLong(sum, seed);
        }
        if (type instanceof DateType) {
            return ofTime(parent.getInt(ordinal), 0, seed);
        }
        if (type instanceof TimestampType || type instanceof TimestampNTZType) {
            return ofTime(0, parent.getLong(ordinal), seed);
        }
        Object value = parent.get(ordinal, type);
        if (value instanceof byte[] bytes) {
            return RowHash.of(bytes, seed);
        }
        if (value instanceof Double || value instanceof Float) {
            return of(digits(((Number) value).doubleValue()), seed);
        }
        if (value instanceof Decimal decimal) {
            return of(decimal.toJavaBigDecimal().stripTrailingZeros().toPlainString(), seed);
        }
        return value instanceof UTF8String text ? ofText(text, seed) : of(value.toString(), seed);
    }

    private static long of(ArrayData elements, DataType type, long seed) {
        long hash = XXH64.hashInt(elements.numElements(), seed);
        for (int i = 0; i < elements.numElements(); i++) {
            hash = XXH64.hashLong(of(elements, i, type, seed), hash);
        }
        return hash;
    }

    /** Hashes text without the trailing spaces that pad a char(n). */
    private static long ofText(UTF8String given, long seed) {
        UTF8String bytes = given.trimRight();
        int first = bytes.numBytes() == 0 ? ' ' : bytes.getByte(0);
        if (!(Character.isDigit(first) || first == '-' || first == '{') || !bytes.isValid()) {
            return RowHash.of(bytes.getBytes(), seed);
        }
        String text = bytes.toString();
        DateTimeText time = DateTimeText.parse(text);
        if (time != null && !time.finerThanMicros()) {
            return ofTime(time.epochDay(), time.utcMicros(), seed);
        }
        return of(text.indexOf('.') < 0 ? text : TRAILING_ZEROS.matcher(text).replaceAll("$1"), seed);
    }

    /** Formats a number so that a float keeps the same digits when it is widened to a double or a decimal. */
    private static String digits(double value) {
        if (!Double.isFinite(value)) {
            return Double.toString(value);
        }
        BigDecimal number = value == Math.rint(value)
                ? new BigDecimal(value)
                : new BigDecimal(
                        (float) value == value
                                ? NumberOutput.toString((float) value, true)
                                : NumberOutput.toString(value, true));
        return number.stripTrailingZeros().toPlainString();
    }

    private static long ofTime(long epochDay, long micros, long seed) {
        return XXH64.hashLong(epochDay * DateTimeText.MICROS_PER_DAY + micros, ~seed);
    }

    private static long of(String text, long seed) {
        return RowHash.of(text.getBytes(UTF_8), seed);
    }
}
