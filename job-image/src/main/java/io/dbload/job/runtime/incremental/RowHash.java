package io.dbload.job.runtime.incremental;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.spi.Field;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Hashes rows exactly as their source represents them. Ledgers store these hashes, so the algorithm must not change. A
 * hash does not depend on the order of the columns, and is not changed by a new column that is NULL.
 */
public final class RowHash implements Serializable {
    private static final long serialVersionUID = 1L;

    private final List<Field> fields;
    private final int[] ordinals;
    private final long[] seeds;

    /** @param hashed the names of the columns to hash */
    RowHash(List<Field> fields, List<String> hashed) {
        this.fields = fields;
        this.ordinals = IntStream.range(0, fields.size())
                .filter(i -> hashed.contains(fields.get(i).name()))
                .toArray();
        this.seeds = fields.stream()
                .mapToLong(field -> of(field.name().getBytes(UTF_8), 0))
                .toArray();
    }

    static long of(byte[] bytes, long seed) {
        return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length, seed);
    }

    /**
     * Returns a fingerprint of all rows that does not depend on their order: their number, and the sum of their hashes.
     */
    public static List<Long> ofAll(TaskRunner runner, Rows rows) {
        RowHash hash = new RowHash(
                rows.fields(), rows.fields().stream().map(Field::name).toList());
        List<long[]> parts = runner.run(rows.partitions(), (context, items) -> {
            long[] sums = new long[2];
            items.forEachRemaining(row -> {
                sums[0]++;
                sums[1] += hash.of(row);
            });
            return sums;
        });
        return List.of(
                parts.stream().mapToLong(sums -> sums[0]).sum(),
                parts.stream().mapToLong(sums -> sums[1]).sum());
    }

    long of(SourceRow row) {
        if (row.parseError() != null) {
            return of(row.parseError().input().getBytes(UTF_8), 0);
        }
        long sum = 0;
        for (int i : ordinals) {
            if (!row.values().isNullAt(i)) {
                Field field = fields.get(i);
                sum += of(field.asReleased(row.values().get(i, field.type())), field.type(), seeds[i]);
            }
        }
        // The sum is hashed again, or the total over all rows would not change when two rows exchange a value.
        return XXH64.hashLong(sum, 0);
    }

    private static long of(Object value, DataType type, long seed) {
        if (value instanceof ArrayData array) {
            long hash = seed;
            for (int i = 0; i < array.numElements(); i++) {
                hash = member(array, i, ((ArrayType) type).elementType(), hash);
            }
            return XXH64.hashInt(array.numElements(), hash);
        }
        if (value instanceof InternalRow struct) {
            long hash = seed;
            for (int i = 0; i < struct.numFields(); i++) {
                hash = member(struct, i, ((StructType) type).fields()[i].dataType(), hash);
            }
            return hash;
        }
        if (value instanceof MapData map) {
            MapType types = (MapType) type;
            return of(
                    map.valueArray(),
                    DataTypes.createArrayType(types.valueType()),
                    of(map.keyArray(), DataTypes.createArrayType(types.keyType()), seed));
        }
        if (value instanceof Double || value instanceof Float) {
            return XXH64.hashLong(Double.doubleToLongBits(((Number) value).doubleValue()), seed);
        }
        return of(
                value instanceof byte[] bytes
                        ? bytes
                        : value instanceof UTF8String text
                                ? text.getBytes()
                                : value.toString().getBytes(UTF_8),
                seed);
    }

    private static long member(SpecializedGetters parent, int ordinal, DataType type, long seed) {
        return parent.isNullAt(ordinal) ? XXH64.hashInt(-1, seed) : of(parent.get(ordinal, type), type, seed);
    }
}
