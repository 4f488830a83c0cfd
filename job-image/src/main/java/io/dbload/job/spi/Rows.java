package io.dbload.job.spi;

import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/**
 * What a source gives a target.
 *
 * @param named false if the source has no names for its columns, which then count by position
 * @param version changes whenever a partition could hold other rows than before
 * @param table the same rows as Spark's own reader gives them, if it does: SQL can then leave out columns and blocks
 */
public record Rows(
        List<Field> fields,
        JavaRDD<SourceRow> rdd,
        Origins origins,
        boolean named,
        String version,
        @Nullable Supplier<Dataset<Row>> table) {
    /** The values of added columns. */
    public interface Extra extends Serializable {
        InternalRow of(SourceRow row);
    }

    public Rows(List<Field> fields, JavaRDD<SourceRow> rdd, Origins origins, boolean named, String version) {
        this(fields, rdd, origins, named, version, null);
    }

    /** For rows that no file holds, which are known by their places in their partitions. */
    public static Rows of(
            List<Field> fields, JavaRDD<InternalRow> values, String name, @Nullable Supplier<Dataset<Row>> table) {
        JavaRDD<SourceRow> rows = values.mapPartitionsWithIndex(
                (partition, items) -> {
                    SourceRow row = new SourceRow();
                    AtomicLong count = new AtomicLong();
                    return Iterators.map(items, item -> row.set(item, Origins.of(partition, count.incrementAndGet())));
                },
                false);
        return new Rows(fields, rows, Origins.numbered(name, values.getNumPartitions()), true, "", table);
    }

    /** Other rows with the same columns and origins. */
    public Rows replacedBy(JavaRDD<SourceRow> other) {
        return new Rows(fields, other, origins, named, version);
    }

    public Rows inAtMost(int partitions) {
        return rdd.getNumPartitions() <= partitions
                ? this
                : new Rows(fields, rdd.coalesce(partitions), origins, named, version, table);
    }

    /** These rows with more columns at their end. */
    public Rows with(List<Field> more, Extra values) {
        RowJoiner joiner = new RowJoiner(fields.size()); // each task gets a copy of its own
        return reshaped(
                Stream.concat(fields.stream(), more.stream()).toList(),
                row -> joiner.join(row.values(), values.of(row)));
    }

    /** These rows with only some of their columns. */
    public Rows only(int[] ordinals) {
        List<Field> kept = IntStream.of(ordinals).mapToObj(fields::get).toList();
        InternalRow values = new GenericInternalRow(ordinals.length);
        return reshaped(kept, row -> {
            for (int i = 0; i < ordinals.length; i++) {
                values.update(
                        i,
                        row.values().isNullAt(ordinals[i])
                                ? null
                                : row.values().get(ordinals[i], kept.get(i).type()));
            }
            return values;
        });
    }

    private Rows reshaped(List<Field> columns, Extra values) {
        JavaRDD<SourceRow> reshaped = rdd.mapPartitions(rows -> {
            SourceRow out = new SourceRow();
            return Iterators.map(rows, row -> row.parseError() != null ? row : out.set(values.of(row), row.origin()));
        });
        return new Rows(columns, reshaped, origins, named, version);
    }
}
