package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.SourceResult;
import io.dbload.job.runtime.incremental.RowHash;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TaskRunner;
import io.dbload.planner.Hashes;
import io.dbload.planner.Lineage;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Makes the rows of each target from the sources, through filters, SQL and checks. What targets share is read once. */
public final class Pipeline implements AutoCloseable {
    private final Job job;
    private final DbLoadSpec spec;
    private final Function<SourceSpec, Source> openSource;
    private final Map<SourceSpec, SourceScan> scans = new HashMap<>();
    private final Map<TargetSpec, Lineage> lineages = new HashMap<>();
    private final Set<String> warnings;

    /** @param checkpoint what the ledger is to hold once the rows are published */
    public record TargetRows(Rows rows, SourceCheckpoint checkpoint) {}

    /** @param warnings is added to */
    public Pipeline(Job job, Function<SourceSpec, Source> openSource, Set<String> warnings) {
        this.warnings = warnings;
        this.job = job;
        this.spec = job.spec();
        this.openSource = openSource;
        Set<String> names = new HashSet<>();
        Stream.concat(
                        spec.sources().stream().map(SourceSpec::nameOrDefault),
                        spec.viewsOrDefault().stream().map(ViewSpec::name))
                .forEach(name -> {
                    if (!names.add(name.toLowerCase(Locale.ROOT))) {
                        throw new LoadException(ErrorCode.INVALID_SPEC, "Two sources or views are named " + name + ".");
                    }
                });
    }

    /**
     * Returns a target's rows, or empty if {@code skipIfUnchanged} finds them as they were or a continuous load has nothing new. Unless a step needs a pass over
     * them, they are read only when they are written.
     */
    public Optional<TargetRows> read(
            TargetSpec target,
            SourceCheckpoint checkpoint,
            TaskRunner runner,
            Source.ReadOptions options,
            Supplier<TableSchema<?>> table) {
        boolean inferTypes =
                options.inferTypes() || spec.targets().size() > 1 || target.sql() != null || target.checks() != null;
        boolean mayShuffle = options.mayShuffle() && target.sql() == null;
        Map<SourceScan, SourceScan.Result> results = new LinkedHashMap<>();
        Map<String, SourceCheckpoint.Progress> progress = new TreeMap<>(checkpoint.sources());
        for (SourceScan scan : scans(target)) {
            scan.refuseIfBypassed(target, checkpoint);
            int partitions = scan.isShared() ? mostPartitions(scan) : options.partitions();
            SourceScan.Result result = scan.read(
                    target,
                    checkpoint,
                    runner,
                    new Source.ReadOptions(partitions, inferTypes, mayShuffle),
                    hints(scan, target, table));
            scan.refuseIfAllHidden(target, result, runner);
            results.put(scan, result);
            result.progress()
                    .ifPresentOrElse(
                            next -> progress.put(scan.key(), next),
                            () -> progress.computeIfPresent(scan.key(), (key, old) -> old.asBypassed()));
        }
        String fingerprint = spec.skipIfUnchangedOrDefault()
                ? fingerprint(
                        target,
                        scan -> scan.listing()
                                .orElseGet(() -> RowHash.ofAll(
                                        runner,
                                        requireNonNull(results.get(scan)).rows())))
                : null;
        if (fingerprint != null
                && fingerprint.equals(checkpoint.fingerprint())
                && !rewinds(target, checkpoint)
                // The new rows of an incremental source may be just like those that the last run found.
                && results.entrySet().stream()
                        .filter(result -> result.getKey().isIncremental()
                                && result.getKey().listing().isEmpty())
                        .allMatch(result ->
                                runner.isEmpty(result.getValue().rows().partitions()))) {
            return Optional.empty();
        }
        if (spec.continuous() != null
                && progress.equals(checkpoint.sources())
                && results.entrySet().stream()
                        .filter(result -> result.getKey().isIncremental())
                        .allMatch(result ->
                                runner.isEmpty(result.getValue().rows().partitions()))) {
            return Optional.empty();
        }
        Rows rows = target.sql() == null
                ? results.values().iterator().next().rows()
                : query(target, checkpoint, runner, results.values());
        return Optional.of(new TargetRows(
                Checks.apply(target, rows, runner).coalesce(options.partitions()),
                SourceCheckpoint.of(fingerprint, progress)));
    }

    /** @param pending the checkpoints of the targets that have something to load, by their indexes in ascending order */
    List<SourceFacts> inspect(Map<Integer, SourceCheckpoint> pending, IntFunction<TableSchema<?>> tables) {
        return spec.sources().stream()
                .map(source -> pending.entrySet().stream()
                        .filter(target -> reads(target.getKey(), source))
                        .findFirst()
                        .map(target -> {
                            TargetSpec first = spec.targets().get(target.getKey());
                            ReadHints hints = hints(scan(source), first, () -> tables.apply(target.getKey()));
                            return scan(source).inspect(first, target.getValue(), hints);
                        })
                        .orElse(new SourceFacts(0, null, null, "this run, which does not read it")))
                .toList();
    }

    /** Returns why a target has nothing to load, where listings of files or offsets can tell. */
    Optional<String> findNothingNew(TargetSpec target, SourceCheckpoint checkpoint) {
        if (spec.continuous() != null && scans(target).stream().noneMatch(SourceScan::isIncremental)) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    target.name()
                            + " reads no source with changes, kafka or incremental, so every batch of a continuous load would load all of its rows again.");
        }
        if (rewinds(target, checkpoint)) {
            return Optional.empty();
        }
        List<SourceScan> used = scans(target);
        used.forEach(scan -> scan.refuseIfBypassed(target, checkpoint));
        List<SourceScan> incremental =
                used.stream().filter(SourceScan::isIncremental).toList();
        if (!incremental.isEmpty() && incremental.stream().allMatch(scan -> scan.hasNothingNew(target, checkpoint))) {
            String unit = incremental.stream().allMatch(scan -> scan.endOffset().isEmpty()) ? "file" : "row";
            return Optional.of("There is no " + unit + " that " + target.name() + " has not loaded.");
        }
        boolean listed = spec.skipIfUnchangedOrDefault()
                && checkpoint.fingerprint() != null
                && used.stream().allMatch(scan -> scan.listing().isPresent());
        return listed
                        && fingerprint(target, scan -> scan.listing().orElseThrow())
                                .equals(checkpoint.fingerprint())
                ? Optional.of("The files are as they were when " + target.name() + " was last loaded.")
                : Optional.empty();
    }

    /** A table without rows is suspicious if its ledger says that some were loaded. */
    void warnOfEmptiedTable(TargetSpec target, SourceCheckpoint checkpoint) {
        if (scans(target).stream().anyMatch(scan -> scan.resumes(checkpoint))) {
            warnings.add(
                    "%s is empty, but its ledger says that earlier runs loaded rows, which are not read again. If it was emptied by mistake, set incremental.rewind to load them again."
                            .formatted(target.name()));
        }
    }

    /** Returns whether an incremental source waits without a marker, so that only a file that a target lacks can end the wait. */
    boolean waitsForNewFiles(TargetSpec target) {
        return lineage(target).sources().stream()
                .filter(SourceSpec::readsIncrementally)
                .map(SourceSpec::files)
                .anyMatch(files -> files != null
                        && files.waitFor() != null
                        && files.waitFor().marker() == null);
    }

    void checkSourcesExist(TargetSpec target) {
        scans(target).forEach(SourceScan::listing);
    }

    /** See {@link Source#finishReading}. */
    void finishReading() {
        scans.values().forEach(SourceScan::finishReading);
    }

    /** @param committed what each target's ledger holds, by the indexes of the targets */
    void acknowledge(Map<Integer, SourceCheckpoint> committed) {
        scans.forEach((source, scan) -> scan.acknowledge(committed.entrySet().stream()
                .filter(target -> reads(target.getKey(), source))
                .map(Map.Entry::getValue)
                .toList()));
    }

    /** Returns what has been found suspicious so far. */
    Set<String> warnings() {
        return warnings;
    }

    /** Returns the sources of a target, each with the columns that have been read of it. */
    Map<SourceSpec, List<Field>> inputs(TargetSpec target) {
        Map<SourceSpec, List<Field>> inputs = new LinkedHashMap<>();
        lineage(target)
                .sources()
                .forEach(source -> inputs.put(
                        source, scans.containsKey(source) ? scans.get(source).fields() : List.of()));
        return inputs;
    }

    /** Returns what has been read of each source. */
    List<SourceResult> results() {
        return spec.sources().stream()
                .map(scans::get)
                .filter(Objects::nonNull)
                .flatMap(scan -> scan.result().stream())
                .toList();
    }

    @Override
    public void close() {
        scans.values().forEach(SourceScan::close);
    }

    private Rows query(
            TargetSpec target, SourceCheckpoint checkpoint, TaskRunner runner, Collection<SourceScan.Result> sources) {
        UnreadableRecords unreadable = new UnreadableRecords(runner, target.maxRejects());
        return unreadable.addTo(runner.sql()
                .query(
                        target,
                        sources.stream()
                                .map(SourceScan.Result::table)
                                .map(unreadable::removeFrom)
                                .toList(),
                        scans(target).stream()
                                .filter(scan -> scan.resumes(checkpoint))
                                .map(SourceScan::name)
                                .toList(),
                        warnings::add));
    }

    private ReadHints hints(SourceScan scan, TargetSpec target, Supplier<TableSchema<?>> table) {
        return SourceHints.of(spec, scan.spec(), target, scan.isShared(), table, warnings::add);
    }

    private String fingerprint(TargetSpec target, Function<SourceScan, Object> content) {
        return Hashes.of(List.of(
                Hashes.rows(spec, target), scans(target).stream().map(content).toList()));
    }

    private boolean rewinds(TargetSpec target, SourceCheckpoint checkpoint) {
        return scans(target).stream().anyMatch(scan -> scan.rewinds(checkpoint));
    }

    /** A source that several targets share is read once, in as many partitions as any of them is planned to write. */
    private int mostPartitions(SourceScan scan) {
        return LoadTarget.allOf(job).stream()
                .filter(target -> lineage(target.spec()).sources().contains(scan.spec()))
                .mapToInt(target -> target.plan().partitions())
                .max()
                .orElseThrow();
    }

    private boolean reads(int target, SourceSpec source) {
        return lineage(spec.targets().get(target)).sources().contains(source);
    }

    private Lineage lineage(TargetSpec target) {
        return lineages.computeIfAbsent(target, absent -> QueryLineage.of(spec, target));
    }

    private List<SourceScan> scans(TargetSpec target) {
        return lineage(target).sources().stream().map(this::scan).toList();
    }

    private SourceScan scan(SourceSpec source) {
        return scans.computeIfAbsent(
                source,
                absent -> new SourceScan(
                        source,
                        openSource.apply(source),
                        QueryLineage.shared(spec, source.nameOrDefault()),
                        spec.skipIfUnchangedOrDefault(),
                        warnings::add));
    }
}
