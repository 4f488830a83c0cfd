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
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spark.SqlTables;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.util.Lazy;
import io.dbload.planner.Hashes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** One source, narrowed by its {@code where}, {@code incremental} and {@code columns}. */
public final class SourceScan {
    private final SourceSpec spec;
    private final Source source;
    private final boolean shared;
    private final boolean hashed;
    private final Consumer<String> warn;
    private final Supplier<Optional<String>> hiddenRows;
    /** By what their targets remember: one that was added later needs older rows than the others. */
    private final Map<List<Object>, Drawn> drawn = new HashMap<>();

    /**
     * The same rows in two forms, each made when it is first needed.
     *
     * @param rows as the source spells them, for a target without SQL
     * @param table typed, for SQL
     * @param progress what to remember once they are published
     */
    public record Drawn(
            Supplier<Rows> rows, Supplier<Dataset<Row>> table, Optional<SourceCheckpoint.Progress> progress) {
        boolean isEmpty(SparkRunner engine) {
            return engine.compute(() -> rows.get().rdd().map(SourceRow::origin).isEmpty());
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

    String key() {
        return Hashes.progress(spec);
    }

    boolean incremental() {
        return spec.incremental() != null;
    }

    Optional<Object> listing() {
        return source.check().map(Object.class::cast);
    }

    boolean noNewFiles(TargetSpec target, SourceCheckpoint memory) {
        return newFiles(target, memory).filter(files -> files.names().isEmpty()).isPresent();
    }

    boolean rewinds(SourceCheckpoint memory) {
        return spec.incremental() != null
                && Rewind.isDue(
                        spec.incremental(), Optional.ofNullable(memory.sources().get(key())));
    }

    /** Whether it leaves out rows or files that the target has loaded. */
    boolean goesOn(SourceCheckpoint memory) {
        return progress(memory).filter(SourceCheckpoint.Progress::hasLoaded).isPresent();
    }

    void refuseIfBypassed(TargetSpec target, SourceCheckpoint memory) {
        if (target.modeOrDefault() != Mode.UPSERT
                && progress(memory).map(SourceCheckpoint.Progress::bypassed).orElse(false)) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "A run without incremental has loaded %s into %s since the last incremental one, so its rows would be appended again. Nothing was written. Use mode upsert, or set incremental.rewind: with \"to\" as the first value that the target lacks, or without it after you have emptied the target."
                            .formatted(name(), target.name()));
        }
    }

    /** Rows that are only hidden from the role must not be taken for a source that has none. */
    void refuseIfAllHidden(TargetSpec target, Drawn rows, SparkRunner engine) {
        hiddenRows.get().ifPresent(warn);
        boolean replaces = target.modeOrDefault() == Mode.OVERWRITE || target.modeOrDefault() == Mode.REPLACE_WHERE;
        if (replaces && hiddenRows.get().isPresent() && rows.isEmpty(engine)) {
            throw new LoadException(
                    ErrorCode.PERMISSION_DENIED,
                    "%s No row of %s was read, so the rows of %s would only be deleted. Nothing was written. Read as a role that has BYPASSRLS, or add a policy that shows it the rows."
                            .formatted(hiddenRows.get().get(), name(), target.name()));
        }
    }

    SourceFacts inspect(TargetSpec target, SourceCheckpoint memory) {
        SourceFacts measured = source.inspect(scope(newFiles(target, memory), watermark(target, memory)));
        hiddenRows.get().ifPresent(warn);
        return new SourceFacts(
                requireNonNullElse(spec.estimatedRows(), measured.rows()),
                measured.bytes(),
                measured.format(),
                hiddenRows.get().isEmpty()
                        ? measured.description()
                        : measured.description() + ", where row-level security may hide rows from the role");
    }

    Drawn draw(TargetSpec target, SourceCheckpoint memory, SparkRunner engine, Source.ReadOptions options) {
        Optional<NewFiles> files = newFiles(target, memory);
        if (spec.incremental() != null
                && Rewind.skipsAhead(
                        spec.incremental(), Optional.ofNullable(memory.sources().get(key())))) {
            warn.accept(
                    "incremental.rewind.to is later than the watermark of %s, so any rows between the two are not loaded. To load them, rewind to an earlier value with another id."
                            .formatted(name()));
        }
        return drawn.computeIfAbsent(
                List.of(
                        progress(memory),
                        files.map(NewFiles::names),
                        incremental() && target.modeOrDefault() == Mode.UPSERT,
                        incremental() && target.orderBy() != null ? Optional.of(target) : Optional.empty()),
                key -> read(files, watermark(target, memory), engine, options));
    }

    /** Empty if nothing was read. */
    Optional<SourceResult> result() {
        return drawn.values().stream().findFirst().map(read -> {
            Source.Extent extent = source.extent();
            return new SourceResult(
                    name(),
                    extent.version(),
                    extent.files(),
                    extent.bytes(),
                    read.progress().map(SourceCheckpoint.Progress::watermark).orElse(null));
        });
    }

    void finish() {
        source.finish();
    }

    /** After a failure, when it no longer matters whether the source has changed. */
    void release() {
        source.release();
    }

    private Drawn read(
            Optional<NewFiles> files, Optional<Watermark> watermark, SparkRunner engine, Source.ReadOptions options) {
        boolean filtered = spec.where() != null && !source.filters();
        boolean typed = options.inferKinds() || filtered || watermark.isPresent();
        Rows read = source.read(
                engine,
                new Source.ReadOptions(options.partitions(), typed, options.mayShuffle()),
                scope(files, watermark));
        SqlTables frames = new SqlTables(engine, name());
        Rows rows = filtered ? frames.filter(read, requireNonNull(spec.where())) : read;
        Optional<SourceCheckpoint.Progress> progress = files.map(NewFiles::next);
        if (watermark.isPresent()) {
            Watermark.Advance advance = watermark.get().advance(rows, frames, engine);
            rows = advance.rows();
            progress = Optional.of(advance.progress());
        }
        int[] ordinals = requireNonNullElse(spec.columns(), List.<String>of()).stream()
                .mapToInt(name -> NameMatcher.ordinal(name, read.fields(), "columns"))
                .toArray();
        Rows narrowed = ordinals.length == 0 ? rows : rows.only(ordinals);
        // The rows that are hashed must be the rows that are written.
        boolean keep = watermark.isEmpty() && (shared || (hashed && listing().isEmpty()));
        Supplier<Rows> once = Lazy.of(() -> keep ? frames.kept(narrowed) : narrowed);
        Supplier<Dataset<Row>> own = read.table();
        if (own == null || keep || watermark.isPresent()) {
            return new Drawn(once, Lazy.of(() -> frames.table(once.get())), progress);
        }
        return new Drawn(once, () -> frames.narrow(own.get(), spec.where(), narrowed.fields()), progress);
    }

    private Optional<NewFiles> newFiles(TargetSpec target, SourceCheckpoint memory) {
        return Optional.ofNullable(spec.incremental())
                .filter(incremental -> incremental.column() == null)
                .map(incremental -> NewFiles.of(
                        source.check().orElseThrow(), progress(memory).orElseThrow(), target.modeOrDefault(), warn));
    }

    private Optional<Watermark> watermark(TargetSpec target, SourceCheckpoint memory) {
        return Optional.ofNullable(spec.incremental())
                .filter(incremental -> incremental.column() != null)
                .map(incremental -> new Watermark(spec, progress(memory).orElseThrow(), target, warn));
    }

    /** Empty unless the source is incremental. */
    private Optional<SourceCheckpoint.Progress> progress(SourceCheckpoint memory) {
        Optional<SourceCheckpoint.Progress> progress = Optional.ofNullable(spec.incremental())
                .map(incremental -> Rewind.apply(
                        incremental, Optional.ofNullable(memory.sources().get(key()))));
        if (progress.isPresent()
                && !Objects.equals(
                        progress.get().column(),
                        requireNonNull(spec.incremental()).column())) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "%s was loaded by %s so far, and by anything else its rows would be loaded again. Set that back, or say by incremental.rewind from where to load."
                            .formatted(
                                    name(),
                                    progress.get().column() == null
                                            ? "file"
                                            : "the column " + progress.get().column()));
        }
        return progress;
    }

    private static Source.Scope scope(Optional<NewFiles> files, Optional<Watermark> watermark) {
        return new Source.Scope(
                name -> files.isEmpty() || files.get().names().contains(name),
                watermark.flatMap(Watermark::since).orElse(null));
    }
}
