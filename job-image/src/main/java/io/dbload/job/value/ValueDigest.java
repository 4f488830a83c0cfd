package io.dbload.job.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.CollationFactory;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Reduces values to 128 bits of their SHA-256, so that rows of any size can be compared in little memory. An instance is
 * for one thread. Digests are never stored.
 */
public final class ValueDigest {
    private final boolean exact;
    private final MessageDigest sha = DigestUtils.getSha256Digest();
    private final ByteBuffer number = ByteBuffer.allocate(Long.BYTES);

    public record Digest(long high, long low) {}

    private ValueDigest(boolean exact) {
        this.exact = exact;
    }

    /**
     * Returns a digest for which values are equal if Spark SQL groups them together: -0.0 equals 0.0, and text follows
     * its collation.
     */
    public static ValueDigest ofEqualValues() {
        return new ValueDigest(false);
    }

    /** Returns a digest for which values are equal only if storing one instead of the other would change nothing. */
    public static ValueDigest ofSameValues() {
        return new ValueDigest(true);
    }

    public void add(SpecializedGetters row, int ordinal, DataType type) {
        add(row.isNullAt(ordinal) ? null : row.get(ordinal, type), type);
    }

    /** @param value the value in Spark's internal representation */
    public void add(@Nullable Object value, DataType type) {
        sha.update((byte) (value == null ? 0 : 1));
        if (value instanceof UTF8String text) {
            addBytes(
                    exact || !(type instanceof StringType string) || string.supportsBinaryEquality()
                            ? text.getBytes()
                            : CollationFactory.getCollationKeyBytes(text, string.collationId()));
        } else if (value instanceof byte[] bytes) {
            addBytes(bytes);
        } else if (value instanceof Double || value instanceof Float) {
            double real = ((Number) value).doubleValue();
            addLong(Double.doubleToLongBits(real == 0 && !exact ? 0 : real));
        } else if (value instanceof Decimal decimal) {
            addBytes(decimal.toJavaBigDecimal().stripTrailingZeros().toString().getBytes(UTF_8));
        } else if (value instanceof Number whole) {
            addLong(whole.longValue());
        } else if (value instanceof ArrayData array) {
            addLong(array.numElements());
            for (int i = 0; i < array.numElements(); i++) {
                add(array, i, ((ArrayType) type).elementType());
            }
        } else if (value instanceof InternalRow struct) {
            StructField[] members = ((StructType) type).fields();
            for (int i = 0; i < members.length; i++) {
                add(struct, i, members[i].dataType());
            }
        } else if (value instanceof MapData map) {
            addMap(map, (MapType) type);
        } else if (value != null) {
            addBytes(value.toString().getBytes(UTF_8));
        }
    }

    /** Returns the digest of the values that were added since the last call. */
    public Digest finish() {
        ByteBuffer bytes = ByteBuffer.wrap(sha.digest());
        return new Digest(bytes.getLong(), bytes.getLong());
    }

    /** Adds a map so that the order of its entries does not matter. */
    private void addMap(MapData map, MapType type) {
        ValueDigest entry = new ValueDigest(exact);
        List<Digest> entries = new ArrayList<>();
        for (int i = 0; i < map.numElements(); i++) {
            entry.add(map.keyArray(), i, type.keyType());
            entry.add(map.valueArray(), i, type.valueType());
            entries.add(entry.finish());
        }
        entries.sort(Comparator.comparingLong(Digest::high).thenComparingLong(Digest::low));
        addLong(entries.size());
        for (Digest each : entries) {
            addLong(each.high());
            addLong(each.low());
        }
    }

    private void addBytes(byte[] bytes) {
        addLong(bytes.length);
        sha.update(bytes);
    }

    private void addLong(long value) {
        sha.update(number.putLong(0, value).array());
    }
}
