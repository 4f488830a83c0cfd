package io.dbload.job.runtime.incremental;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Streams;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.KeyGroups;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Handles late rows under {@code orderBy}. A new row may be an old version of a loaded row, and must then lose to it.
 * Targets compare only the rows of one run, so the loaded rows in the window that may outrank a new row are written
 * again with it.
 *
 * @param order the column to rank by, or null if only the target can rank the rows, so that any loaded row may outrank
 *     a new one
 * @param key the hash of the key, or null if any two rows may have the same key
 */
record LateVersions(
        @Nullable WatermarkColumn order, @Nullable ValueHash key) {
    /** A rank greater than every finite value of a column. */
    private static final BigDecimal INFINITY = BigDecimal.ONE.scaleByPowerOfTen(200_000);

    /** Each row is reduced to the hash of its key, its rank as text, and its origin. */
    private static final List<DataType> VERSION_TYPES =
            List.of(DataTypes.LongType, DataTypes.StringType, DataTypes.LongType);

    static LateVersions of(TargetSpec target, List<Field> fields, WatermarkColumn watermark) {
        List<String> names = fields.stream().map(Field::name).toList();
        Optional<Integer> ordinal =
                NameMatcher.match(requireNonNull(target.orderBy()), names).map(names::indexOf);
        if (ordinal.equals(Optional.of(watermark.ordinal()))) {
            return new LateVersions(watermark, null);
        }
        if (target.sql() != null) {
            return new LateVersions(null, null);
        }
        List<String> configuredKey = requireNonNullElse(target.key(), List.of());
        List<String> key = configuredKey.stream()
                .flatMap(name -> NameMatcher.match(name, names).stream())
                .toList();
        return new LateVersions(
                ordinal.map(index -> new WatermarkColumn(index, fields.get(index)))
                        .filter(order -> order.temporal() || order.numeric())
                        .orElse(null),
                key.isEmpty() || key.size() < configuredKey.size() ? null : new ValueHash(fields, key));
    }

    /** Returns the origins of the loaded rows that are to be written again. The rows must be materialized. */
    Roaring64NavigableMap outranking(
            TaskRunner runner, Partitions<SourceRow> rows, long count, Roaring64NavigableMap loaded) {
        Partitions<InternalRow> versions = versions(rows, order, key, loaded);
        Roaring64NavigableMap origins = new Roaring64NavigableMap();
        if (key != null) {
            runner.run(
                            KeyGroups.of(runner, versions, VERSION_TYPES, count),
                            (context, items) -> outrankingByKey(items, loaded))
                    .forEach(origins::or);
            return origins;
        }
        // Treating all rows as one key group would send the whole window to one task.
        BigDecimal lowestNew = runner
                .run(
                        versions.filter(version -> !loaded.contains(origin(version))),
                        (context, items) ->
                                Streams.stream(items).map(LateVersions::rank).reduce(INFINITY, BigDecimal::min))
                .stream()
                .reduce(INFINITY, BigDecimal::min);
        runner.run(
                        versions.filter(version -> loaded.contains(origin(version))
                                && rank(version).compareTo(lowestNew) > 0),
                        (context, items) -> {
                            Roaring64NavigableMap part = new Roaring64NavigableMap();
                            items.forEachRemaining(version -> part.addLong(origin(version)));
                            return part;
                        })
                .forEach(origins::or);
        return origins;
    }

    private static Roaring64NavigableMap outrankingByKey(Iterator<InternalRow> versions, Roaring64NavigableMap loaded) {
        Map<Long, BigDecimal> lowestNew = new HashMap<>();
        List<InternalRow> old = new ArrayList<>();
        versions.forEachRemaining(version -> {
            if (loaded.contains(origin(version))) {
                old.add(version.copy());
            } else {
                lowestNew.merge(version.getLong(0), rank(version), BigDecimal::min);
            }
        });
        Roaring64NavigableMap origins = new Roaring64NavigableMap();
        for (InternalRow version : old) {
            BigDecimal lowest = lowestNew.get(version.getLong(0));
            if (lowest != null && rank(version).compareTo(lowest) > 0) {
                origins.addLong(origin(version));
            }
        }
        return origins;
    }

    private static BigDecimal rank(InternalRow version) {
        return new BigDecimal(version.getString(1));
    }

    private static long origin(InternalRow version) {
        return version.getLong(2);
    }

    private static Partitions<InternalRow> versions(
            Partitions<SourceRow> rows,
            @Nullable WatermarkColumn order,
            @Nullable ValueHash key,
            Roaring64NavigableMap loaded) {
        return rows.transform((partition, items) -> {
            Function<SourceRow, BigDecimal> rank = order == null
                    ? row -> loaded.contains(row.origin()) ? BigDecimal.ONE : BigDecimal.ZERO
                    : ranks(order);
            return Iterators.map(
                    Iterators.filter(items, row -> row.parseError() == null),
                    row -> new GenericInternalRow(new Object[] {
                        key == null ? 0L : key.of(row.values()),
                        UTF8String.fromString(rank.apply(row).toString()),
                        row.origin()
                    }));
        });
    }

    private static Function<SourceRow, BigDecimal> ranks(WatermarkColumn order) {
        Function<InternalRow, Optional<BigDecimal>> reader = order.reader();
        return row -> reader.apply(row.values()).orElseGet(() -> rankOfNonFinite(row.values(), order));
    }

    /**
     * Ranks special values as targets do: NULL is lowest, then -Infinity, and Infinity and NaN follow all other values.
     */
    private static BigDecimal rankOfNonFinite(InternalRow row, WatermarkColumn order) {
        if (row.isNullAt(order.ordinal())) {
            return INFINITY.negate().scaleByPowerOfTen(1);
        }
        String text = row.get(order.ordinal(), order.field().type()).toString();
        if (text.equals("NaN")) {
            return INFINITY.scaleByPowerOfTen(1);
        }
        return text.startsWith("-") ? INFINITY.negate() : INFINITY;
    }
}
