package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.SourceResult;
import io.dbload.job.runtime.incremental.RowHash;
import io.dbload.job.spark.Checks;
import io.dbload.job.spark.PartialResults;
import io.dbload.job.spark.Queries;
import io.dbload.job.spark.QueryLineage;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.planner.Hashes;
import io.dbload.planner.Lineage;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;

/** From sources, through filters, views and checks, to the rows of each target. What targets share is computed once. */
public final class Pipeline implements Input, AutoCloseable {
    private final DbLoadSpec spec;
    private final Function<SourceSpec, Source> connect;
    private final Map<SourceSpec, SourceScan> taps = new HashMap<>();
    private final Map<TargetSpec, Lineage> lineages = new HashMap<>();
    private final Queries queries;
    private final Set<String> warnings = new LinkedHashSet<>();

    public Pipeline(DbLoadSpec spec, Function<SourceSpec, Source> connect) {
        this.spec = spec;
        this.connect = connect;
        this.queries = new Queries(spec);
    }

    /** @param pending the targets that have something to load, with what they remember */
    public List<SourceFacts> inspect(Map<TargetSpec, SourceCheckpoint> pending) {
        return spec.sources().stream()
                .map(source -> pending.entrySet().stream()
                        .filter(target ->
                                QueryLineage.of(spec, target.getKey()).sources().contains(source))
                        .findFirst()
                        .map(target -> tap(source).inspect(target.getKey(), target.getValue()))
                        .orElse(new SourceFacts(0, null, null, "this run, which does not read it")))
                .toList();
    }

    @Override
    public Optional<String> nothingNew(TargetSpec target, SourceCheckpoint memory) {
        if (rewinds(target, memory)) {
            return Optional.empty();
        }
        List<SourceScan> used = taps(target);
        used.forEach(tap -> tap.refuseIfBypassed(target, memory));
        List<SourceScan> incremental =
                used.stream().filter(SourceScan::incremental).toList();
        if (!incremental.isEmpty() && incremental.stream().allMatch(tap -> tap.noNewFiles(target, memory))) {
            return Optional.of("There is no file that " + target.name() + " has not loaded.");
        }
        boolean listed = spec.skipIfUnchangedOrDefault()
                && memory.fingerprint() != null
                && used.stream().allMatch(tap -> tap.listing().isPresent());
        return listed && fingerprint(target, tap -> tap.listing().orElseThrow()).equals(memory.fingerprint())
                ? Optional.of("The files are as they were when " + target.name() + " was last loaded.")
                : Optional.empty();
    }

    @Override
    public void foundEmpty(TargetSpec target, SourceCheckpoint memory) {
        if (taps(target).stream().anyMatch(tap -> tap.goesOn(memory))) {
            warnings.add(
                    "%s is empty, but its ledger says that earlier runs loaded rows, which are not read again. If it was emptied by mistake, set incremental.rewind to load them again."
                            .formatted(target.name()));
        }
    }

    /** What has been found suspicious so far. */
    public Set<String> warnings() {
        return warnings;
    }

    @Override
    public void check(TargetSpec target) {
        taps(target).forEach(SourceScan::listing);
    }

    @Override
    public Optional<Feed> read(
            TargetSpec target, SourceCheckpoint memory, SparkRunner engine, Source.ReadOptions options) {
        boolean typed =
                options.inferKinds() || spec.targets().size() > 1 || target.sql() != null || target.checks() != null;
        Map<String, SourceScan.Drawn> drawn = new LinkedHashMap<>();
        Map<String, SourceCheckpoint.Progress> progress = new TreeMap<>(memory.sources());
        for (SourceScan tap : taps(target)) {
            tap.refuseIfBypassed(target, memory);
            SourceScan.Drawn rows = tap.draw(
                    target,
                    memory,
                    engine,
                    new Source.ReadOptions(options.partitions(), typed, options.mayShuffle() && target.sql() == null));
            tap.refuseIfAllHidden(target, rows, engine);
            drawn.put(tap.name(), rows);
            rows.progress()
                    .ifPresentOrElse(
                            next -> progress.put(tap.key(), next),
                            () -> progress.computeIfPresent(tap.key(), (key, old) -> old.asBypassed()));
        }
        String fingerprint = spec.skipIfUnchangedOrDefault()
                ? fingerprint(
                        target,
                        tap -> tap.listing()
                                .orElseGet(() -> RowHash.ofAll(
                                        engine,
                                        requireNonNull(drawn.get(tap.name()))
                                                .rows()
                                                .get())))
                : null;
        if (fingerprint != null
                && fingerprint.equals(memory.fingerprint())
                && !rewinds(target, memory)
                // The new rows of an incremental source may be just like those that the last run found.
                && taps(target).stream()
                        .filter(tap -> tap.incremental() && tap.listing().isEmpty())
                        .allMatch(tap -> requireNonNull(drawn.get(tap.name())).isEmpty(engine))) {
            return Optional.empty();
        }
        Rows rows = target.sql() == null
                ? drawn.values().iterator().next().rows().get()
                : queries.run(target, drawn, partialResults(target, memory), engine);
        if (target.checks() != null) {
            rows = Checks.passed(target, target.checks(), rows, engine);
        }
        return Optional.of(new Feed(rows.inAtMost(options.partitions()), SourceCheckpoint.of(fingerprint, progress)));
    }

    /** What has been read of each source. */
    public List<SourceResult> results() {
        return spec.sources().stream()
                .map(taps::get)
                .filter(Objects::nonNull)
                .flatMap(tap -> tap.result().stream())
                .toList();
    }

    @Override
    public void finish() {
        taps.values().forEach(SourceScan::finish);
    }

    @Override
    public void close() {
        taps.values().forEach(SourceScan::release);
    }

    private PartialResults partialResults(TargetSpec target, SourceCheckpoint memory) {
        return new PartialResults(
                taps(target).stream()
                        .filter(tap -> tap.goesOn(memory))
                        .map(SourceScan::name)
                        .toList(),
                target.modeOrDefault(),
                warnings::add);
    }

    private String fingerprint(TargetSpec target, Function<SourceScan, Object> content) {
        return Hashes.of(List.of(
                Hashes.rows(spec, target), taps(target).stream().map(content).toList()));
    }

    private boolean rewinds(TargetSpec target, SourceCheckpoint memory) {
        return taps(target).stream().anyMatch(tap -> tap.rewinds(memory));
    }

    private List<SourceScan> taps(TargetSpec target) {
        return lineages.computeIfAbsent(target, first -> QueryLineage.of(spec, target)).sources().stream()
                .map(this::tap)
                .toList();
    }

    private SourceScan tap(SourceSpec source) {
        return taps.computeIfAbsent(
                source,
                key -> new SourceScan(
                        source,
                        connect.apply(source),
                        QueryLineage.shared(spec, source.nameOrDefault()),
                        spec.skipIfUnchangedOrDefault(),
                        warnings::add));
    }
}
