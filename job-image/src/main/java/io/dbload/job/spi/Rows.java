package io.dbload.job.spi;

import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a source gives, and what is known of them.
 *
 * @param named false if the source has no names for its columns, which are then matched by position
 * @param version changes whenever a partition could hold other rows than before
 * @param scan the same rows as Spark's own reader gives them, if it can
 */
public record Rows(
        List<Field> fields,
        Partitions<SourceRow> partitions,
        Origins origins,
        boolean named,
        String version,
        @Nullable TableScan scan) {

    /** Computes values from a row. The result is valid until the next call. */
    public interface RowFunction extends Serializable {
        InternalRow apply(SourceRow row);
    }

    public Rows(List<Field> fields, Partitions<SourceRow> partitions, Origins origins, boolean named, String version) {
        this(fields, partitions, origins, named, version, null);
    }

    /** For rows that no file holds. Errors name them by their partitions and their positions in those. */
    public static Rows numbered(
            List<Field> fields, Partitions<InternalRow> values, String name, @Nullable TableScan scan) {
        Partitions<SourceRow> rows = values.transform((partition, items) -> {
            SourceRow row = new SourceRow();
            AtomicLong count = new AtomicLong();
            return Iterators.map(items, item -> row.set(item, Origins.of(partition, count.incrementAndGet())));
        });
        return new Rows(fields, rows, Origins.numbered(name, values.count()), true, "", scan);
    }

    /** Returns other rows with the same columns and origins. */
    public Rows replacedBy(Partitions<SourceRow> other) {
        return new Rows(fields, other, origins, named, version);
    }

    public Rows withScan(@Nullable TableScan other) {
        return new Rows(fields, partitions, origins, named, version, other);
    }

    public Rows coalesce(int most) {
        return new Rows(fields, partitions.coalesce(most), origins, named, version, scan);
    }

    /** Reads the rows now, so that every later pass sees the same ones and none reads the source again. */
    public Rows materialize(TaskRunner runner) {
        return PackedRows.unpack(
                this, new RowCodec(PackedRows.types(fields)).materialize(runner, PackedRows.pack(this)));
    }

    /** Deals the rows evenly among so many partitions. A row always goes to the same one. */
    public Rows spread(TaskRunner runner, int count) {
        int originAt = fields.size();
        return PackedRows.unpack(
                this,
                new RowCodec(PackedRows.types(fields))
                        .shuffle(runner, PackedRows.pack(this), count, row -> Origins.position(row.getLong(originAt))));
    }

    /** Returns these rows with more columns at their end. */
    public Rows withColumns(List<Field> more, RowFunction values) {
        RowJoiner joiner = new RowJoiner(fields.size());
        return project(
                Stream.concat(fields.stream(), more.stream()).toList(),
                row -> joiner.join(row.values(), values.apply(row)));
    }

    /** Returns these rows with only some of their columns. */
    public Rows select(int[] ordinals) {
        List<Field> selected = IntStream.of(ordinals).mapToObj(fields::get).toList();
        InternalRow values = new GenericInternalRow(ordinals.length);
        return project(selected, row -> {
            for (int i = 0; i < ordinals.length; i++) {
                values.update(
                        i,
                        row.values().isNullAt(ordinals[i])
                                ? null
                                : row.values().get(ordinals[i], selected.get(i).type()));
            }
            return values;
        });
    }

    private Rows project(List<Field> columns, RowFunction values) {
        Partitions<SourceRow> projected = partitions.transform((partition, rows) -> {
            SourceRow out = new SourceRow();
            return Iterators.map(
                    rows, row -> row.parseError() != null ? row : out.set(values.apply(row), row.origin()));
        });
        return new Rows(columns, projected, origins, named, version);
    }
}
