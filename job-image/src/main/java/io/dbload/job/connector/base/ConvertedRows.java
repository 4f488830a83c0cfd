package io.dbload.job.connector.base;

import static org.apache.spark.sql.functions.col;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.RejectLimit;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.util.Iterators;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.CollectionAccumulator;

/**
 * A target's rows as its table stores them, less the bad ones, and for an upsert one for each key. Each has the
 * fitting's columns, its origin, and whether it deletes its key.
 *
 * @param count of the rows; known once they have all been read
 */
public record ConvertedRows(
        JavaRDD<InternalRow> rdd, StructType schema, Origins origins, List<Reject> rejects, LongSupplier count) {
    public static final String DELETES = "_dbload_deletes";

    static ConvertedRows of(TargetSpec spec, Rows rows, Fitting fitting, SparkRunner engine) {
        RowConverter shaper = RowConverter.of(spec, rows.fields(), fitting, engine);
        RejectLimit limit = new RejectLimit(spec.maxRejects(), rows.origins());
        int rejectAt = shaper.schema().fieldIndex(RowConverter.REJECT);
        // By partition, so that a task that runs twice counts once.
        CollectionAccumulator<long[]> counts = engine.session().sparkContext().collectionAccumulator();
        JavaRDD<InternalRow> all = rows.rdd()
                .mapPartitionsWithIndex(
                        (partition, items) -> {
                            Function<SourceRow, InternalRow> shape = shaper.start();
                            long[] seen = {partition, 0, 0};
                            return Iterators.untilNull(() -> {
                                if (!items.hasNext()) {
                                    counts.add(seen);
                                    return null;
                                }
                                InternalRow row = shape.apply(items.next());
                                seen[1]++;
                                if (!row.isNullAt(rejectAt) && ++seen[2] > limit.maxRows()) {
                                    throw limit.exceededBy(Json.read(row.getString(rejectAt), Reject.class));
                                }
                                return row;
                            });
                        },
                        false);
        if (spec.maxRejects() == 0 && spec.modeOrDefault() != Mode.UPSERT) {
            return new ConvertedRows(all, shaper.schema(), rows.origins(), List.of(), () -> sum(counts.value()));
        }
        Dataset<Row> kept = engine.kept(engine.table(all, shaper.schema()));
        List<Reject> rejects = spec.maxRejects() == 0 ? List.of() : rejects(kept, limit, engine);
        Dataset<Row> good = kept.where(col(RowConverter.REJECT).isNull());
        boolean upsert = spec.modeOrDefault() == Mode.UPSERT;
        Dataset<Row> applied = upsert ? DuplicateKeys.lastOfEachKey(good, fitting, spec, rows.origins(), engine) : good;
        long count = upsert ? engine.compute(applied::count) : sum(counts.value()) - rejects.size();
        return new ConvertedRows(engine.rows(applied), shaper.schema(), rows.origins(), rejects, () -> count);
    }

    /** With the fitting's columns alone, and for an upsert {@link #DELETES}. */
    public Dataset<Row> table(SparkRunner engine, boolean withDeletes) {
        Dataset<Row> table =
                engine.table(rdd, schema).drop(RowConverter.ORIGIN, RowConverter.REJECT, RowConverter.ORDER);
        return withDeletes ? table : table.where(col(DELETES).equalTo(false)).drop(DELETES);
    }

    private static List<Reject> rejects(Dataset<Row> kept, RejectLimit limit, SparkRunner engine) {
        int most = (int) Math.min(limit.maxRows() + 1, Integer.MAX_VALUE / 2);
        List<Row> found = engine.compute(() -> kept.select(RowConverter.REJECT)
                .where(col(RowConverter.REJECT).isNotNull())
                .takeAsList(most));
        return limit.checked(found.stream()
                .map(row -> Json.read(row.getString(0), Reject.class))
                .toList());
    }

    private static long sum(List<long[]> counts) {
        Map<Long, Long> byPartition = new HashMap<>();
        counts.forEach(count -> byPartition.put(count[0], count[1]));
        return byPartition.values().stream().mapToLong(Long::longValue).sum();
    }
}
