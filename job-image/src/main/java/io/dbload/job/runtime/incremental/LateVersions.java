package io.dbload.job.runtime.incremental;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Iterators;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.SourceRow;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;
import scala.Tuple2;

/**
 * Under {@code orderBy}, a new row may be an old version of a loaded one, and must lose to it. Targets compare only the
 * rows of one run, so the loaded rows of the window that may outrank a new one are written again with it.
 *
 * @param order absent where only the target can rank the rows, so that any loaded row may outrank a new one
 * @param key absent where any two rows may have the same one
 */
record LateVersions(
        @Nullable WatermarkColumn order, @Nullable ValueHash key) {
    /** Beyond every finite value of a column. */
    private static final BigDecimal INFINITY = BigDecimal.ONE.scaleByPowerOfTen(200_000);

    private record Version(long key, BigDecimal rank, long origin) implements Serializable {}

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
        List<String> wanted = requireNonNullElse(target.key(), List.of());
        List<String> key = wanted.stream()
                .flatMap(name -> NameMatcher.match(name, names).stream())
                .toList();
        return new LateVersions(
                ordinal.map(at -> new WatermarkColumn(at, fields.get(at)))
                        .filter(order -> order.temporal() || order.numeric())
                        .orElse(null),
                key.isEmpty() || key.size() < wanted.size() ? null : new ValueHash(fields, key));
    }

    /** The origins of the loaded rows that are to be written again. */
    Roaring64NavigableMap outranking(SparkRunner engine, JavaRDD<SourceRow> rows, Roaring64NavigableMap loaded) {
        JavaRDD<Version> versions = versions(rows, order, key, loaded);
        JavaRDD<Version> old = versions.filter(version -> loaded.contains(version.origin()));
        JavaPairRDD<Long, BigDecimal> lowestNew = versions.filter(version -> !loaded.contains(version.origin()))
                .mapToPair(version -> new Tuple2<>(version.key(), version.rank()))
                .reduceByKey(BigDecimal::min);
        JavaRDD<Version> winners;
        if (key != null) {
            winners = old.keyBy(Version::key)
                    .join(lowestNew)
                    .values()
                    .filter(pair -> pair._1().rank().compareTo(pair._2()) > 0)
                    .map(Tuple2::_1);
        } else {
            // A join on the one key would gather the whole window in one task.
            BigDecimal lowest = engine.compute(() -> lowestNew.values().fold(INFINITY, BigDecimal::min));
            winners = old.filter(version -> version.rank().compareTo(lowest) > 0);
        }
        Roaring64NavigableMap origins = new Roaring64NavigableMap();
        engine.run(winners, (partition, items) -> {
                    Roaring64NavigableMap part = new Roaring64NavigableMap();
                    items.forEachRemaining(version -> part.addLong(version.origin()));
                    return part;
                })
                .forEach(origins::or);
        return origins;
    }

    private static JavaRDD<Version> versions(
            JavaRDD<SourceRow> rows,
            @Nullable WatermarkColumn order,
            @Nullable ValueHash key,
            Roaring64NavigableMap loaded) {
        return rows.mapPartitions(items -> {
            Function<SourceRow, BigDecimal> rank = order == null
                    ? row -> loaded.contains(row.origin()) ? BigDecimal.ONE : BigDecimal.ZERO
                    : ranks(order);
            return Iterators.transform(
                    Iterators.filter(items, row -> row.parseError() == null),
                    row -> new Version(key == null ? 0 : key.of(row.values()), rank.apply(row), row.origin()));
        });
    }

    private static Function<SourceRow, BigDecimal> ranks(WatermarkColumn order) {
        Function<InternalRow, Optional<BigDecimal>> reader = order.reader();
        return row -> reader.apply(row.values()).orElseGet(() -> rankOfNonFinite(row.values(), order));
    }

    /** As targets rank them: NULL, then -Infinity, and after all other values Infinity and NaN. */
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
