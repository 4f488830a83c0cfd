package io.dbload.job.runtime;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.dbload.api.status.SourceResult;
import io.dbload.api.status.TargetResult;
import io.dbload.api.status.Usage;
import io.dbload.job.spi.Connectors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.Workspace;
import io.dbload.net.lineage.LineageClient;
import io.dbload.net.lineage.RunEvent;
import io.dbload.planner.Ticks;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The sinks of a job, with the pipelines that feed them. They share those, unless their ledgers end at different ticks of a
 * schedule. Then each needs a time range of its own.
 */
final class OpenLoad implements AutoCloseable {
    /** This many fit in a pod's termination message. */
    static final int MOST_WARNINGS = 10;

    private final Job job;
    private final Connectors connectors;
    private final Workspace workspace;
    private final Sources sources;
    private final DatabaseCopies copies;
    private final Set<String> warnings = new LinkedHashSet<>();
    private final Map<Optional<Instant>, TimeRange> ranges = new LinkedHashMap<>();
    private final List<SinkLoad> sinks = new ArrayList<>();

    /** The job as it is for one value of {@code ${previousTick}}. */
    private record TimeRange(Pipelines pipelines, List<SinkLoad> sinks) {}

    OpenLoad(Job job, Connectors connectors, Workspace workspace) {
        this(job, connectors, workspace, connectors.sources(job, workspace));
    }

    OpenLoad(Job job, Connectors connectors, Workspace workspace, Sources sources) {
        this.job = job.with(job.spec().withViewsAsSql());
        this.connectors = connectors;
        this.workspace = workspace;
        this.sources = sources;
        this.copies = new DatabaseCopies(sources);
    }

    List<SinkLoad> sinks() {
        if (sinks.isEmpty()) {
            Optional<Instant> assumed = Optional.ofNullable(job.previousTick()).map(Instant::parse);
            boolean ranged = assumed.isPresent() && Ticks.usedIn(job.spec(), "previousTick");
            List<SinkLoad> all = since(assumed).sinks();
            for (int i = 0; i < all.size(); i++) {
                // The ledger knows better than the status, which is lost when a DbLoad is created again.
                sinks.add(since(ranged ? all.get(i).rangeStart().or(() -> assumed) : assumed)
                        .sinks()
                        .get(i));
            }
        }
        return sinks;
    }

    Sources sources() {
        return sources;
    }

    DatabaseCopies copies() {
        return copies;
    }

    /** Returns the outcomes so far, by the ids of their targets. */
    SortedMap<Integer, TargetOutcome> outcomes() {
        SortedMap<Integer, TargetOutcome> outcomes = new TreeMap<>();
        sinks.forEach(sink -> outcomes.putAll(sink.outcomes()));
        return outcomes;
    }

    /** Returns what the ledgers are known to hold, by the positions of the targets. The tables of databases are left out. */
    Map<Integer, SourceCheckpoint> checkpoints() {
        Map<Integer, SourceCheckpoint> checkpoints = new HashMap<>();
        sinks.forEach(sink -> checkpoints.putAll(sink.checkpoints()));
        checkpoints.keySet().removeIf(id -> id >= job.spec().targets().size());
        return checkpoints;
    }

    /** See {@link Source#finishReading}. */
    void finishReading() {
        sinks.stream()
                .filter(sink -> !sink.pending().isEmpty())
                .map(SinkLoad::sharedPipeline)
                .distinct()
                .forEach(Pipeline::finishReading);
        copies.close();
    }

    void acknowledge() {
        ranges.values().forEach(range -> range.pipelines().shared().acknowledge(checkpoints()));
    }

    /** Returns what has been published so far, with one result for each target of the manifest. */
    List<TargetResult> results() {
        Map<Integer, TargetOutcome> outcomes = outcomes();
        Map<Integer, List<TargetResult>> byTarget = new TreeMap<>();
        targets().forEach(target -> {
            if (outcomes.get(target.id()) instanceof TargetOutcome.Written written) {
                byTarget.computeIfAbsent(target.manifestIndex(), first -> new ArrayList<>())
                        .add(written.result());
            }
        });
        copies.all()
                .forEach(copy -> byTarget.computeIfPresent(
                        copy.index(), (index, tables) -> List.of(DatabaseCopies.total(copy, tables))));
        return byTarget.values().stream().map(results -> results.get(0)).toList();
    }

    /** Tells the lineage server what has been published, if there is such a server and anything has been. */
    void sendLineage(Report report, RunEvent.Type type) {
        if (report instanceof Report.Loaded) {
            LineageClient.ofProcess()
                    .ifPresent(client -> new LoadLineage(job, connectors, workspace).send(client, type, sinks));
        }
    }

    /** Returns the report of a run in which every target has its outcome. */
    Report report(int executors, Map<Report.Step, Long> millis, @Nullable Usage usage) {
        List<TargetResult> results = results();
        if (results.isEmpty()) {
            for (TargetOutcome outcome : outcomes().values()) {
                if (outcome instanceof TargetOutcome.Skipped skipped && skipped.waitsForFiles()) {
                    return Report.Failed.of(ErrorCode.FILES_NOT_READY, skipped.reason());
                }
            }
            return new Report.Skipped(
                    outcomes().values().stream()
                            .findFirst()
                            .map(outcome -> ((TargetOutcome.Skipped) outcome).reason())
                            .orElse("The source has no new changes."),
                    warnings());
        }

        List<SourceResult> read = ranges.values().stream()
                .flatMap(range -> range.pipelines().shared().results().stream())
                .distinct()
                .toList();
        return new Report.Loaded(read, results, executors, millis, usage, warnings());
    }

    /** The status knows a table of a database only by the manifest's target, so the table's own name moves into the message. */
    Report.Failed inManifestTerms(Report.Failed failed) {
        RunError error = failed.error();
        return targets()
                .filter(target -> target.copy() != null && target.name().equals(error.target()))
                .findFirst()
                .map(table -> new Report.Failed(new RunError(
                        error.code(),
                        table.name() + ": " + error.message(),
                        job.spec().targets().get(table.manifestIndex()).name(),
                        error.inExecutor(),
                        table.name())))
                .orElse(failed);
    }

    /** Returns null if there are none. */
    @Nullable
    List<String> warnings() {
        List<String> first = Stream.concat(copies.warnings(), warnings.stream())
                .limit(MOST_WARNINGS)
                .toList();
        return first.isEmpty() ? null : first;
    }

    @Override
    public void close() {
        copies.close();
        for (TimeRange range : ranges.values()) {
            range.sinks().forEach(SinkLoad::close);
            range.pipelines().close();
        }
        sources.close();
    }

    private Stream<LoadTarget> targets() {
        return sinks.stream().flatMap(sink -> sink.targets().stream());
    }

    private Job boundTo(Instant previousTick) {
        try {
            return Ticks.bound(job, previousTick);
        } catch (IllegalArgumentException e) {
            throw new LoadException(ErrorCode.INVALID_SPEC, String.valueOf(e.getMessage()), e);
        }
    }

    private TimeRange since(Optional<Instant> previousTick) {
        return ranges.computeIfAbsent(previousTick, absent -> {
            Job own = previousTick.map(this::boundTo).orElse(job);
            Pipelines pipelines = new Pipelines(own, sources, copies, warnings);
            return new TimeRange(
                    pipelines,
                    connectors.sinks(pipelines.targets(), workspace).stream()
                            .map(factory -> new SinkLoad(factory, pipelines, job, previousTick))
                            .toList());
        });
    }
}
