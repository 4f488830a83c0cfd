package io.dbload.job.connector.base;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.RowCodec;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * A target's rows as its table stores them, without the bad ones, and for an upsert with one row for each key. A row has
 * the mapped columns, then its origin, and then whether it deletes its key.
 *
 * @param count is known if the rows are materialized. Otherwise they are read from the source as they are written
 */
public record ConvertedRows(
        Partitions<InternalRow> partitions,
        StructType schema,
        Origins origins,
        List<Reject> rejects,
        OptionalLong count) {
    public static final String DELETES = "_dbload_deletes";

    private record Tally(long rows, List<Reject> rejects) implements Serializable {}

    static ConvertedRows of(TargetSpec spec, Rows rows, ColumnMapping<StoredType> mapping, TaskRunner runner) {
        RowConverter converter = RowConverter.of(spec, rows.fields(), mapping, runner);
        RejectLimit limit = new RejectLimit(spec.maxRejects(), rows.origins());
        StructType schema = converter.schema();
        int rejectAt = schema.fieldIndex(RowConverter.REJECT);
        Partitions<InternalRow> converted = rows.partitions().transform((partition, items) -> {
            Function<SourceRow, InternalRow> convert = converter.start();
            AtomicLong rejected = new AtomicLong();
            return Iterators.map(items, item -> {
                InternalRow row = convert.apply(item);
                if (!row.isNullAt(rejectAt) && rejected.incrementAndGet() > limit.maxRows()) {
                    throw limit.exceededBy(Json.read(row.getString(rejectAt), Reject.class));
                }
                return row;
            });
        });
        if (spec.maxRejects() == 0 && spec.modeOrDefault() != Mode.UPSERT) {
            return new ConvertedRows(converted, schema, rows.origins(), List.of(), OptionalLong.empty());
        }
        Partitions<InternalRow> all = RowCodec.of(schema).materialize(runner, converted);
        List<Tally> tallies = runner.run(all, (context, items) -> tally(items, rejectAt));
        List<Reject> rejects = limit.checked(
                tallies.stream().flatMap(tally -> tally.rejects().stream()).toList());
        long count = tallies.stream().mapToLong(Tally::rows).sum();
        Partitions<InternalRow> good = all.filter(row -> row.isNullAt(rejectAt));
        if (spec.modeOrDefault() == Mode.UPSERT) {
            Roaring64NavigableMap losers = new DuplicateKeys(mapping.columns(), converter.key(), schema)
                    .findLosers(runner, good, count, spec, rows.origins());
            int originAt = schema.fieldIndex(RowConverter.ORIGIN);
            good = good.filter(row -> !losers.contains(row.getLong(originAt)));
            count -= losers.getLongCardinality();
        }
        return new ConvertedRows(good, schema, rows.origins(), rejects, OptionalLong.of(count));
    }

    /** Returns the same rows, after which the source is no longer read. */
    public Partitions<InternalRow> materialize(TaskRunner runner) {
        return count.isPresent() ? partitions : RowCodec.of(schema).materialize(runner, partitions);
    }

    /** Returns the names of the columns that only the conversion itself needs. */
    public static List<String> internalColumns() {
        return List.of(RowConverter.ORIGIN, RowConverter.REJECT, RowConverter.ORDER);
    }

    private static Tally tally(Iterator<InternalRow> rows, int rejectAt) {
        long good = 0;
        List<Reject> rejects = new ArrayList<>();
        while (rows.hasNext()) {
            InternalRow row = rows.next();
            if (row.isNullAt(rejectAt)) {
                good++;
            } else {
                rejects.add(Json.read(row.getString(rejectAt), Reject.class));
            }
        }
        return new Tally(good, rejects);
    }
}
