package io.dbload.job.pipeline;

import io.dbload.api.spec.TargetSpec;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Input;
import io.dbload.job.core.Iterators;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.SourceRow;
import io.dbload.job.state.Memory;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.api.java.JavaRDD;

/** The first rows of each partition of a target's input, read once and kept, whatever the target remembers. */
public final class Sample implements Input {
    private final Feed feed;

    public Sample(Pipeline pipeline, TargetSpec target, Engine engine, int partitions, long most) {
        Rows all = pipeline.read(target, Memory.NONE, engine, new Source.Wishes(partitions, true, true))
                .orElseThrow()
                .rows();
        long each = most / Math.max(1, all.rdd().getNumPartitions()) + 1;
        JavaRDD<SourceRow> first = all.rdd().mapPartitions(rows -> {
            AtomicLong taken = new AtomicLong();
            return Iterators.untilNull(() -> taken.incrementAndGet() <= each && rows.hasNext() ? rows.next() : null);
        });
        feed = new Feed(new Frames(engine, target.name()).kept(all.replacedBy(first)), Memory.NONE);
    }

    @Override
    public Optional<String> nothingNew(TargetSpec target, Memory memory) {
        return Optional.empty();
    }

    @Override
    public void check(TargetSpec target) {}

    @Override
    public Optional<Feed> read(TargetSpec target, Memory memory, Engine engine, Source.Wishes wishes) {
        return Optional.of(feed);
    }

    @Override
    public void finish() {}
}
