package io.dbload.job.runtime;

import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spark.SqlTables;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.util.Iterators;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.api.java.JavaRDD;

/** The first rows of each partition of a target's input, read once and kept, whatever the target remembers. */
public final class Sample implements Input {
    private final Feed feed;

    public Sample(Pipeline pipeline, TargetSpec target, SparkRunner engine, int partitions, long most) {
        Rows all = pipeline.read(target, SourceCheckpoint.NONE, engine, new Source.ReadOptions(partitions, true, true))
                .orElseThrow()
                .rows();
        long each = most / Math.max(1, all.rdd().getNumPartitions()) + 1;
        JavaRDD<SourceRow> first = all.rdd().mapPartitions(rows -> {
            AtomicLong taken = new AtomicLong();
            return Iterators.untilNull(() -> taken.incrementAndGet() <= each && rows.hasNext() ? rows.next() : null);
        });
        feed = new Feed(new SqlTables(engine, target.name()).kept(all.replacedBy(first)), SourceCheckpoint.NONE);
    }

    @Override
    public Optional<String> nothingNew(TargetSpec target, SourceCheckpoint memory) {
        return Optional.empty();
    }

    @Override
    public void check(TargetSpec target) {}

    @Override
    public Optional<Feed> read(
            TargetSpec target, SourceCheckpoint memory, SparkRunner engine, Source.ReadOptions options) {
        return Optional.of(feed);
    }

    @Override
    public void finish() {}
}
