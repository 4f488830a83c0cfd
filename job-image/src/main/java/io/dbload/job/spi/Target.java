package io.dbload.job.spi;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceResult;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import io.dbload.job.spark.SparkRunner;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The targets of a load that are in one system, and so publish together: once, and all or none. */
public interface Target extends AutoCloseable {
    /** What a run has done about one target. */
    sealed interface Outcome {
        record Written(TargetResult result) implements Outcome {}

        record Skipped(String reason) implements Outcome {}

        static Outcome unchanged(TargetSpec target) {
            return new Skipped("The rows are as they were when " + target.name() + " was last loaded.");
        }
    }

    /** @param memory what its last run left for the next */
    record Inspected(TargetFacts facts, SourceCheckpoint memory) {}

    /** The outcomes of those that have nothing left to write, by their places in the spec. Changes nothing. */
    Map<Integer, Outcome> settled(Input input);

    /** The newest tick before this run's that its ledgers hold. */
    Optional<Instant> previousTick();

    /** Fails if the load could not be written. Changes nothing. */
    Map<Integer, Inspected> inspect();

    /** Reads and publishes the rows of those that are not settled, and returns the outcomes of all. */
    Map<Integer, Outcome> write(Input input, SparkRunner engine, Plan plan, StepTimer stopwatch);

    @Override
    default void close() {}

    /** The report of a run in which every target has its outcome. */
    static Report report(
            List<SourceResult> sources,
            Map<Integer, Outcome> outcomes,
            int executors,
            Map<Report.Step, Long> millis,
            @Nullable Usage usage,
            @Nullable List<String> warnings) {
        Collection<Outcome> ordered = new TreeMap<>(outcomes).values();
        List<TargetResult> results = ordered.stream()
                .filter(Outcome.Written.class::isInstance)
                .map(outcome -> ((Outcome.Written) outcome).result())
                .toList();
        return results.isEmpty()
                ? new Report.Skipped(((Outcome.Skipped) ordered.iterator().next()).reason(), warnings)
                : new Report.Loaded(sources, results, executors, millis, usage, warnings);
    }
}
