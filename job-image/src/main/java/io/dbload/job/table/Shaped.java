package io.dbload.job.table;

import static org.apache.spark.sql.functions.col;

import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Iterators;
import io.dbload.job.core.Origins;
import io.dbload.job.core.Rows;
import io.dbload.job.core.SourceRow;
import io.dbload.job.value.Reject;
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
public record Shaped(
        JavaRDD<InternalRow> rdd, StructType schema, Origins origins, List<Reject> rejects, LongSupplier count) {
    public static final String DELETES = "_dbload_deletes";

    static Shaped of(TargetSpec spec, Rows rows, Fitting fitting, Engine engine) {
        Shaper shaper = Shaper.of(spec, rows.fields(), fitting, engine);
        RejectLimit limit = new RejectLimit(spec.maxRejects(), rows.origins());
        int rejectAt = shaper.schema().fieldIndex(Shaper.REJECT);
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
            return new Shaped(all, shaper.schema(), rows.origins(), List.of(), () -> sum(counts.value()));
        }
        Dataset<Row> kept = engine.kept(engine.table(all, shaper.schema()));
        List<Reject> rejects = spec.maxRejects() == 0 ? List.of() : rejects(kept, limit, engine);
        Dataset<Row> good = kept.where(col(Shaper.REJECT).isNull());
        boolean upsert = spec.modeOrDefault() == Mode.UPSERT;
        Dataset<Row> applied = upsert ? Changes.lastOfEachKey(good, fitting, spec, rows.origins(), engine) : good;
        long count = upsert ? engine.compute(applied::count) : sum(counts.value()) - rejects.size();
        return new Shaped(engine.rows(applied), shaper.schema(), rows.origins(), rejects, () -> count);
    }

    /** With the fitting's columns alone, and for an upsert {@link #DELETES}. */
    public Dataset<Row> table(Engine engine, boolean withDeletes) {
        Dataset<Row> table = engine.table(rdd, schema).drop(Shaper.ORIGIN, Shaper.REJECT, Shaper.ORDER);
        return withDeletes ? table : table.where(col(DELETES).equalTo(false)).drop(DELETES);
    }

    private static List<Reject> rejects(Dataset<Row> kept, RejectLimit limit, Engine engine) {
        int most = (int) Math.min(limit.maxRows() + 1, Integer.MAX_VALUE / 2);
        List<Row> found = engine.compute(() ->
                kept.select(Shaper.REJECT).where(col(Shaper.REJECT).isNotNull()).takeAsList(most));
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
