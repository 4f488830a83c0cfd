package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.SourceResult;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.SinkFactory;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Workspace;
import io.dbload.planner.Ticks;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The sinks of a job, each with the pipeline that feeds it. They share one pipeline, unless their ledgers end at different
 * ticks of a schedule. Then each needs a time range of its own.
 */
final class OpenLoad implements AutoCloseable {
    /** This many fit in a pod's termination message. */
    private static final int MOST_WARNINGS = 10;

    private final Job job;
    private final Connectors connectors;
    private final Workspace workspace;
    private final Map<Optional<Instant>, TimeRange> ranges = new LinkedHashMap<>();
    private final List<SinkLoad> sinks = new ArrayList<>();

    /** The job as it is for one value of {@code ${previousTick}}. */
    private record TimeRange(Pipeline pipeline, List<SinkLoad> sinks) {}

    OpenLoad(Job job, Connectors connectors, Workspace workspace) {
        this.job = job;
        this.connectors = connectors;
        this.workspace = workspace;
    }

    List<SinkLoad> sinks() {
        if (sinks.isEmpty()) {
            Optional<Instant> assumed = Optional.ofNullable(job.previousTick()).map(Instant::parse);
            boolean ranged = assumed.isPresent() && Ticks.usedIn(job.spec(), "previousTick");
            List<SinkLoad> all = since(assumed).sinks();
            for (int i = 0; i < all.size(); i++) {
                // The ledger knows better than the status, which is lost when a DbLoad is created again.
                sinks.add(since(ranged ? all.get(i).previousTick().or(() -> assumed) : assumed)
                        .sinks()
                        .get(i));
            }
        }
        return sinks;
    }

    /** Returns the outcomes so far, by the indexes of their targets. */
    SortedMap<Integer, TargetOutcome> outcomes() {
        SortedMap<Integer, TargetOutcome> outcomes = new TreeMap<>();
        sinks.forEach(sink -> outcomes.putAll(sink.outcomes()));
        return outcomes;
    }

    /** Returns what each target's ledger is known to hold, by the indexes of the targets. */
    Map<Integer, SourceCheckpoint> checkpoints() {
        Map<Integer, SourceCheckpoint> checkpoints = new HashMap<>();
        sinks.forEach(sink -> checkpoints.putAll(sink.checkpoints()));
        return checkpoints;
    }

    void acknowledge() {
        ranges.values().forEach(range -> range.pipeline().acknowledge(checkpoints()));
    }

    /** Returns the report of a run in which every target has its outcome. */
    Report report(int executors, Map<Report.Step, Long> millis, @Nullable Usage usage) {
        Collection<TargetOutcome> outcomes = outcomes().values();
        List<TargetResult> results = outcomes.stream()
                .filter(TargetOutcome.Written.class::isInstance)
                .map(outcome -> ((TargetOutcome.Written) outcome).result())
                .toList();
        if (results.isEmpty()) {
            return new Report.Skipped(
                    ((TargetOutcome.Skipped) outcomes.iterator().next()).reason(), warnings());
        }
        List<SourceResult> sources = ranges.values().stream()
                .flatMap(range -> range.pipeline().results().stream())
                .distinct()
                .toList();
        return new Report.Loaded(sources, results, executors, millis, usage, warnings());
    }

    /** Returns null if there are none. */
    @Nullable
    List<String> warnings() {
        List<String> warnings = ranges.values().stream()
                .flatMap(range -> range.pipeline().warnings().stream())
                .distinct()
                .limit(MOST_WARNINGS)
                .toList();
        return warnings.isEmpty() ? null : warnings;
    }

    @Override
    public void close() {
        for (TimeRange range : ranges.values()) {
            range.sinks().forEach(SinkLoad::close);
            range.pipeline().close();
        }
    }

    private TimeRange since(Optional<Instant> previousTick) {
        return ranges.computeIfAbsent(previousTick, absent -> {
            Job own = previousTick.map(tick -> Ticks.bound(job, tick)).orElse(job);
            List<SinkFactory> factories = connectors.sinks(own, workspace);
            Pipeline pipeline = new Pipeline(own, connectors.sources(own, workspace));
            return new TimeRange(
                    pipeline,
                    factories.stream()
                            .map(factory -> new SinkLoad(factory, pipeline))
                            .toList());
        });
    }
}
