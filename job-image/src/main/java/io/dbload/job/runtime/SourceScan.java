package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.SourceResult;
import io.dbload.job.runtime.incremental.NewFiles;
import io.dbload.job.runtime.incremental.Rewind;
import io.dbload.job.runtime.incremental.Watermark;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SqlEngine;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.util.Causes;
import io.dbload.job.util.Lazy;
import io.dbload.planner.Hashes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One source, narrowed by its {@code where}, {@code incremental} and {@code columns}. */
final class SourceScan {
    private final SourceSpec spec;
    private final Source source;
    private final boolean shared;
    private final boolean hashed;
    private final Consumer<String> warn;
    private final Supplier<Optional<String>> hiddenRows;
    /**
     * The results, by the progress of their targets. A target that was added later needs older rows than the others.
     */
    private final Map<List<Object>, Result> results = new HashMap<>();

    /**
     * @param progress what to store in the checkpoint once the rows are published, or empty unless the source is
     *     incremental
     */
    record Result(SqlEngine.SourceTable table, Optional<SourceCheckpoint.Progress> progress) {
        Rows rows() {
            return table.rows().get();
        }
    }

    /** @param hashed whether the load skips rows that are unchanged */
    SourceScan(SourceSpec spec, Source source, boolean shared, boolean hashed, Consumer<String> warn) {
        this.spec = spec;
        this.source = source;
        this.shared = shared;
        this.hashed = hashed;
        this.warn = warn;
        this.hiddenRows = Lazy.of(source::hiddenRows);
    }

    String name() {
        return spec.nameOrDefault();
    }

    SourceSpec spec() {
        return spec;
    }

    String key() {
        return Hashes.progress(spec);
    }

    boolean isShared() {
        return shared;
    }

    boolean isIncremental() {
        return spec.readsIncrementally();
    }

    Optional<Object> listing() {
        return source.list().map(Object.class::cast);
    }

    /** Returns whether an incremental source is known, without reading it, to have nothing that the target lacks. */
    boolean hasNothingNew(TargetSpec target, SourceCheckpoint checkpoint) {
        return endOffset().isPresent()
                ? !source.hasRowsAfter(offset(checkpoint).orElse(null))
                : newFiles(target, checkpoint)
                        .filter(files -> files.names().isEmpty())
                        .isPresent();
    }

    /**
     * Returns the source's end offset, or empty unless the source is a log that each target reads from its own offset.
     */
    Optional<Offset> endOffset() {
        return spec.hasOffsets()
                        || (spec.incremental() != null && spec.incremental().column() == null)
                ? source.endOffset()
                : Optional.empty();
    }

    /**
     * Acknowledges the offset that all targets have reached. While one of them is behind, the source must keep its
     * rows.
     *
     * @param committed the checkpoints in the ledgers of the targets that read this source
     */
    void acknowledge(List<SourceCheckpoint> committed) {
        Set<Optional<Offset>> offsets = committed.stream()
                .map(checkpoint -> Optional.ofNullable(checkpoint.sources().get(key()))
                        .map(SourceCheckpoint.Progress::offset)
                        .map(Offset::new))
                .collect(Collectors.toSet());
        try {
            if (offsets.size() == 1) {
                offsets.iterator().next().ifPresent(source::acknowledge);
            }
        } catch (RuntimeException e) {
            warn.accept(
                    "The rows are published, but acknowledging them to %s failed. The source keeps them until the next run: %s"
                            .formatted(name(), Causes.describe(e)));
        }
    }

    boolean rewinds(SourceCheckpoint checkpoint) {
        return spec.incremental() != null
                && Rewind.isDue(
                        spec.incremental(),
                        Optional.ofNullable(checkpoint.sources().get(key())));
    }

    /** Returns whether the scan leaves out rows or files that the target has already loaded. */
    boolean resumes(SourceCheckpoint checkpoint) {
        return progress(checkpoint).filter(SourceCheckpoint.Progress::hasLoaded).isPresent();
    }

    void refuseIfBypassed(TargetSpec target, SourceCheckpoint checkpoint) {
        if (target.modeOrDefault() != Mode.UPSERT
                && progress(checkpoint).map(SourceCheckpoint.Progress::bypassed).orElse(false)) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "A run without incremental has loaded %s into %s since the last incremental one, so its rows would be appended again. Nothing was written. Use mode upsert, or set incremental.rewind: with \"to\" as the first value that the target lacks, or without it after you have emptied the target."
                            .formatted(name(), target.name()));
        }
    }

    /**
     * Fails if a target's rows would be replaced by none while rows may be hidden from the role. Such a source must not
     * be mistaken for an empty one.
     */
    void refuseIfAllHidden(TargetSpec target, Result result, TaskRunner runner) {
        hiddenRows.get().ifPresent(warn);
        boolean replaces = target.modeOrDefault() == Mode.OVERWRITE || target.modeOrDefault() == Mode.REPLACE_WHERE;
        if (replaces
                && hiddenRows.get().isPresent()
                && runner.isEmpty(result.rows().partitions())) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "%s No row of %s was read, so the rows of %s would only be deleted. Nothing was written. Read as a role that has BYPASSRLS, or add a policy that shows it the rows."
                            .formatted(hiddenRows.get().get(), name(), target.name()));
        }
    }

    SourceFacts inspect(TargetSpec target, SourceCheckpoint checkpoint, ReadHints hints) {
        SourceFacts measured = source.inspect(
                scope(target, checkpoint, newFiles(target, checkpoint), watermark(target, checkpoint), hints));
        hiddenRows.get().ifPresent(warn);
        return new SourceFacts(
                requireNonNullElse(spec.estimatedRows(), measured.rows()),
                measured.bytes(),
                measured.format(),
                hiddenRows.get().isEmpty()
                        ? measured.description()
                        : measured.description() + ", where row-level security may hide rows from the role");
    }

    Result read(
            TargetSpec target,
            SourceCheckpoint checkpoint,
            TaskRunner runner,
            Source.ReadOptions options,
            ReadHints hints) {
        Optional<NewFiles> files = newFiles(target, checkpoint);
        if (spec.incremental() != null
                && Rewind.skipsAhead(
                        spec.incremental(),
                        Optional.ofNullable(checkpoint.sources().get(key())))) {
            warn.accept(
                    "incremental.rewind.to is later than the watermark of %s, so any rows between the two are not loaded. To load them, rewind to an earlier value with another id."
                            .formatted(name()));
        }
        return results.computeIfAbsent(
                List.of(
                        progress(checkpoint),
                        files.map(NewFiles::names),
                        isIncremental() && target.modeOrDefault() == Mode.UPSERT,
                        appliedKey(target),
                        isIncremental() && target.orderBy() != null ? Optional.of(target) : Optional.empty()),
                absent -> scan(target, checkpoint, files, runner, options, hints));
    }

    /** Returns a summary of what was read, or empty if nothing was. */
    Optional<SourceResult> result() {
        return results.values().stream().findFirst().map(read -> {
            Source.Extent extent = source.extent();
            return new SourceResult(
                    name(),
                    extent.version(),
                    extent.files(),
                    extent.bytes(),
                    read.progress().map(SourceCheckpoint.Progress::watermark).orElse(null));
        });
    }

    void finishReading() {
        source.finishReading();
    }

    void close() {
        source.close();
    }

    private Result scan(
            TargetSpec target,
            SourceCheckpoint checkpoint,
            Optional<NewFiles> files,
            TaskRunner runner,
            Source.ReadOptions options,
            ReadHints hints) {
        Optional<Watermark> watermark = watermark(target, checkpoint);
        String where = source.appliesWhere() ? null : spec.where();
        boolean inferTypes = options.inferTypes() || where != null || watermark.isPresent();
        Source.Scope scope = scope(target, checkpoint, files, watermark, hints);
        Rows read = source.read(
                runner, new Source.ReadOptions(options.partitions(), inferTypes, options.mayShuffle()), scope);
        Rows rows = where == null ? read : runner.sql().filter(read, where, name());
        Optional<SourceCheckpoint.Progress> progress = files.map(NewFiles::next)
                .or(() -> endOffset()
                        .map(end -> progress(checkpoint).orElseThrow().withOffset(source.offsetAfter(scope))));
        if (watermark.isPresent()) {
            Watermark.Advance advance = watermark.get().advance(rows, runner);
            rows = advance.rows();
            progress = Optional.of(advance.progress());
        }
        int[] ordinals = requireNonNullElse(spec.columns(), List.<String>of()).stream()
                .mapToInt(name -> NameMatcher.ordinal(name, read.fields(), "columns"))
                .toArray();
        IntStream changeColumns = IntStream.range(0, read.fields().size())
                .filter(i -> !scope.key().isEmpty()
                        && ChangeColumns.isOne(read.fields().get(i).name()));
        Rows selected = ordinals.length == 0
                ? rows
                : rows.select(
                        IntStream.concat(IntStream.of(ordinals), changeColumns).toArray());
        // The rows that are hashed must be the rows that are written. A watermark has already materialized them.
        boolean materialize =
                watermark.isEmpty() && (shared || (hashed && listing().isEmpty()));
        return new Result(
                new SqlEngine.SourceTable(
                        spec,
                        selected.fields(),
                        Lazy.of(() -> materialize ? selected.materialize(runner) : selected),
                        materialize || watermark.isPresent() ? null : read.scan()),
                progress);
    }

    private Optional<NewFiles> newFiles(TargetSpec target, SourceCheckpoint checkpoint) {
        return Optional.ofNullable(spec.incremental())
                .filter(incremental ->
                        incremental.column() == null && endOffset().isEmpty())
                .map(incremental -> NewFiles.of(
                        source.list().orElseThrow(), progress(checkpoint).orElseThrow(), target.modeOrDefault(), warn));
    }

    private Optional<Watermark> watermark(TargetSpec target, SourceCheckpoint checkpoint) {
        return Optional.ofNullable(spec.incremental())
                .filter(incremental -> incremental.column() != null)
                .map(incremental -> new Watermark(spec, progress(checkpoint).orElseThrow(), target, warn));
    }

    /** Returns the target's progress in this source after any rewind, or empty unless the source is incremental. */
    private Optional<SourceCheckpoint.Progress> progress(SourceCheckpoint checkpoint) {
        if (spec.hasOffsets()) {
            return Optional.of(checkpoint.sources().getOrDefault(key(), SourceCheckpoint.Progress.start(null, null)));
        }
        Optional<SourceCheckpoint.Progress> progress = Optional.ofNullable(spec.incremental())
                .map(incremental -> Rewind.apply(
                        incremental, Optional.ofNullable(checkpoint.sources().get(key()))));
        if (progress.isPresent()
                && !Objects.equals(
                        progress.get().column(),
                        requireNonNull(spec.incremental()).column())) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "%s was loaded by %s so far, and changing that would load its rows again. Restore the earlier incremental setting, or set incremental.rewind to say where to start."
                            .formatted(
                                    name(),
                                    progress.get().column() == null
                                            ? "file"
                                            : "the column " + progress.get().column()));
        }
        return progress;
    }

    private Optional<Offset> offset(SourceCheckpoint checkpoint) {
        return progress(checkpoint).map(SourceCheckpoint.Progress::offset).map(Offset::new);
    }

    /** See {@link Source.Scope#key}. */
    private List<String> appliedKey(TargetSpec target) {
        boolean asTheyAre =
                target.sql() == null && spec.where() == null && target.orderBy() == null && target.checks() == null;
        return spec.hasOffsets() && target.modeOrDefault() == Mode.UPSERT && asTheyAre
                ? target.keyOrDefault()
                : List.of();
    }

    private Source.Scope scope(
            TargetSpec target,
            SourceCheckpoint checkpoint,
            Optional<NewFiles> files,
            Optional<Watermark> watermark,
            ReadHints hints) {
        return new Source.Scope(
                name -> files.isEmpty() || files.get().names().contains(name),
                watermark.flatMap(Watermark::since).orElse(null),
                offset(checkpoint).orElse(null),
                hints,
                appliedKey(target));
    }

    /** Returns the columns that have been read, or an empty list if none has been. */
    List<Field> fields() {
        return results.values().stream()
                .findFirst()
                .map(read -> read.table().fields())
                .orElse(List.of());
    }
}
