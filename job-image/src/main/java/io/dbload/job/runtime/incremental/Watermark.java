package io.dbload.job.runtime.incremental;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Formats;
import io.dbload.api.spec.IncrementalSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LongList;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.util.Iterators;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.lang3.ObjectUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Reads a source incrementally by a column. The read starts at the greatest value so far minus the lookback, inclusive.
 * It skips the rows in that window that were loaded before, which it recognizes by their fingerprints.
 */
public final class Watermark {
    /** No clock is this far ahead, so a later time is a mistake and must not advance the watermark. */
    private static final Duration MAX_CLOCK_SKEW = Duration.ofDays(1);

    /**
     * A fake hashed column that stops release 0.1.0. That release checks no format version in PostgreSQL, and would
     * append the window again. It does fail on a hashed column that the source lacks, and shows its name.
     */
    private static final String FORMAT_GUARD = "(none: this ledger needs an image of dbload 0.2.0 or later)";

    private final SourceSpec source;
    private final TargetSpec target;
    private final IncrementalSpec spec;
    private final String column;
    private final String lookback;
    private final boolean upsert;
    private final SourceCheckpoint.Progress before;
    private final Optional<BigDecimal> loadedUpTo;
    private final WatermarkWarnings warnings;

    public record Advance(Rows rows, SourceCheckpoint.Progress progress) {}

    /**
     * Statistics of the rows that have a watermark value.
     *
     * @param inLastWindow the number of rows that are not past the last watermark
     * @param greatest the greatest value that is not in the future
     */
    private record WindowStats(
            long rows,
            long inLastWindow,
            long inFuture,
            @Nullable BigDecimal greatest) implements Serializable {
        WindowStats and(WindowStats other) {
            return new WindowStats(
                    rows + other.rows,
                    inLastWindow + other.inLastWindow,
                    inFuture + other.inFuture,
                    ObjectUtils.max(greatest, other.greatest));
        }
    }

    public Watermark(SourceSpec source, SourceCheckpoint.Progress before, TargetSpec target, Consumer<String> warn) {
        this.source = source;
        this.target = target;
        this.spec = requireNonNull(source.incremental());
        this.upsert = target.modeOrDefault() == Mode.UPSERT;
        this.column = requireNonNull(spec.column());
        this.lookback = requireNonNullElse(spec.lookback(), "0");
        this.before = before;
        this.loadedUpTo = Optional.ofNullable(before.watermark()).map(BigDecimal::new);
        this.warnings = new WatermarkWarnings(source.nameOrDefault(), column, warn);
    }

    public Optional<Source.Since> since() {
        return loadedUpTo.map(watermark -> new Source.Since(column, windowStart(watermark)));
    }

    public Advance advance(Rows read, TaskRunner runner) {
        WatermarkColumn declared = WatermarkColumn.of(read.fields(), column);
        // The rows are materialized, so that those in the checkpoint are exactly the ones that are written.
        Rows all = declared.undeclared() ? read.materialize(runner) : read;
        WatermarkColumn position = declared.undeclared() ? declared.inferFrom(runner, all.partitions()) : declared;
        Rows rows = all.replacedBy(fromStart(
                        all.partitions(),
                        position,
                        since().map(Source.Since::position).orElse(null)))
                .materialize(runner);
        if (lookback.matches("0*[1-9]\\d*") ? position.temporal() : !lookback.matches("0+") && position.numeric()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "lookback must be a duration for a date or timestamp column, and a number for a number column.");
        }
        Rewind.check(spec.rewind(), position);
        Instant now = Instant.now();
        BigDecimal horizon = position.temporal() ? micros(now.plus(MAX_CLOCK_SKEW)) : null;
        // A time without a zone may be a local time, which can legitimately be hours ahead.
        BigDecimal ceiling = position.zoned() ? micros(now) : horizon;
        WindowStats stats = measure(runner, rows.partitions(), position, loadedUpTo.orElse(null), horizon, ceiling);
        BigDecimal watermark = ObjectUtils.max(loadedUpTo.orElse(null), stats.greatest());
        if (watermark == null && stats.rows() == 0) {
            return new Advance(rows, before);
        }
        if (horizon != null && watermark != null && watermark.compareTo(horizon) > 0) {
            warnings.watermarkInFuture(watermark);
        } else if (stats.inFuture() > 0) {
            warnings.rowsInFuture(stats.inFuture());
        }
        return withoutLoaded(runner, rows, position, stats, watermark);
    }

    /**
     * Leaves out the rows that were loaded before, and computes the next progress.
     *
     * @param watermark the new watermark, or null while every row is in the future
     */
    private Advance withoutLoaded(
            TaskRunner runner, Rows rows, WatermarkColumn position, WindowStats stats, @Nullable BigDecimal watermark) {
        BigDecimal start = watermark == null ? BigDecimal.valueOf(-Double.MAX_VALUE) : windowStart(watermark);
        List<String> hashed = hashedColumns(rows);
        // This hash covers all columns, so that a column added later distinguishes rows that are otherwise equal.
        RowHash exactHash = new RowHash(
                rows.fields(), rows.fields().stream().map(Field::name).toList());
        WindowMatch match = new WindowMatch(
                upsert,
                since().map(since -> since.position().doubleValue()).orElse(Double.NEGATIVE_INFINITY),
                start.doubleValue());
        WindowRows.Hasher hasher =
                byValue(position, new ValueHash(rows.fields(), hashed), exactHash, start, before.hasLoaded());
        LongList fingerprints = match.match(
                requireNonNullElse(before.fingerprints(), LongList.EMPTY),
                WindowRows.sorted(runner, rows.partitions(), stats.rows(), hasher));
        LongList firstFormat = before.seen().size() == 0
                ? LongList.EMPTY
                : match.matchFirstFormat(
                        before.seen(),
                        WindowRows.sorted(
                                runner,
                                without(rows.partitions(), match.loaded()),
                                stats.rows(),
                                byExactHash(new RowHash(rows.fields(), hashed))));
        Map<String, String> types = source.files() == null ? types(rows, hashed) : null;
        if (!upsert && types != null) {
            refuseRetypedRows(match, stats, position, types);
        }
        checkWindowChanges(match, stats);
        return new Advance(
                rows.replacedBy(toWrite(runner, rows, stats.rows(), position, match.loaded())),
                new SourceCheckpoint.Progress(
                        column,
                        watermark == null ? null : watermark.toPlainString(),
                        watermark == null ? null : start.toPlainString(),
                        Stream.concat(hashed.stream(), Stream.of(FORMAT_GUARD)).toList(),
                        firstFormat,
                        fingerprints,
                        before.rewinds(),
                        types,
                        null,
                        null,
                        null));
    }

    private Partitions<SourceRow> toWrite(
            TaskRunner runner, Rows rows, long count, WatermarkColumn position, Roaring64NavigableMap loaded) {
        Roaring64NavigableMap skipped = copy(loaded);
        if (upsert && target.orderBy() != null && !loaded.isEmpty()) {
            skipped.andNot(LateVersions.of(target, rows.fields(), position)
                    .outranking(runner, rows.partitions(), count, copy(loaded)));
        }
        return without(rows.partitions(), skipped);
    }

    /**
     * Fails if a type change would duplicate rows. Such a change may alter values, as from json to jsonb, and loaded
     * rows then look new.
     */
    private void refuseRetypedRows(
            WindowMatch match, WindowStats stats, WatermarkColumn position, Map<String, String> types) {
        Map<String, String> old = requireNonNullElse(before.types(), types);
        List<String> retyped = types.keySet().stream()
                .filter(name -> !Objects.equals(types.get(name), old.get(name)))
                .toList();
        long known = match.loaded().getLongCardinality();
        boolean moved = retyped.contains(position.field().name()) && match.vanished() > known && stats.rows() > known;
        if (!retyped.isEmpty() && match.vanished() > 0 && (moved || stats.inLastWindow() > known)) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "The type of \"%s\" in %s has changed, and rows that are loaded now have other values, so they would be appended again. Nothing was written. Use mode upsert, or set incremental.rewind.to to the first value of \"%s\" that the target lacks."
                            .formatted(String.join("\", \"", retyped), source.nameOrDefault(), column));
        }
    }

    private static Map<String, String> types(Rows rows, List<String> hashed) {
        Map<String, String> types = new TreeMap<>();
        for (Field field : rows.fields()) {
            if (hashed.contains(field.name())) {
                types.put(
                        field.name(),
                        requireNonNullElse(field.declared(), field.type().catalogString()));
            }
        }
        return types;
    }

    private static BigDecimal micros(Instant time) {
        return BigDecimal.valueOf(DateTimeUtils.instantToMicros(time));
    }

    /** Warns of, or fails on, suspicious differences between the window in the checkpoint and the one that was read. */
    private void checkWindowChanges(WindowMatch match, WindowStats stats) {
        if (match.reformatted() > 0) {
            warnings.reformatted(match.reformatted());
        }
        // Each batch of files can be expected to hold different rows from the last.
        if (source.files() != null || match.vanished() == 0) {
            return;
        }
        long known = match.loaded().getLongCardinality();
        if (stats.rows() == 0) {
            warnings.nothingAtWatermark();
        } else if (!upsert
                && before.fingerprints() == null
                && match.vanished() > known
                && stats.inLastWindow() - known >= match.vanished()) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "Most rows of %s within the lookback differ from those that dbload 0.1 loaded, as they do when a column's type has changed, and would be appended again. Nothing was written. Restore the old type for one run, use mode upsert, or set incremental.rewind to say where to start."
                            .formatted(source.nameOrDefault()));
        } else if (!upsert && stats.rows() > known) {
            warnings.changedUnderAppend(match.vanished());
        }
    }

    /**
     * Returns the columns to hash. An append keeps those of its first run, because an added column would make every row
     * in the window look new.
     */
    private List<String> hashedColumns(Rows rows) {
        List<String> present = rows.fields().stream().map(Field::name).toList();
        List<String> hashed = upsert || before.hashed() == null
                ? present
                : before.hashed().stream()
                        .filter(name -> !name.equals(FORMAT_GUARD))
                        .toList();
        Optional<String> missing =
                hashed.stream().filter(name -> !present.contains(name)).findFirst();
        if (missing.isPresent()) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "The source no longer has the column \"" + missing.get()
                            + "\", which is used to recognize rows that are already loaded. Keep the column, even if it is always NULL, or use mode upsert.");
        }
        return hashed;
    }

    /**
     * Returns the start of the window. It never moves back, even if the lookback has grown, because the earlier rows
     * have no fingerprints and would be loaded again.
     */
    private BigDecimal windowStart(BigDecimal watermark) {
        BigDecimal span = lookback.matches("\\d+")
                ? new BigDecimal(lookback)
                : BigDecimal.valueOf(Formats.duration(lookback).toMillis()).movePointRight(3);
        BigDecimal start = watermark.subtract(span);
        return before.windowStart() == null ? start : start.max(new BigDecimal(before.windowStart()));
    }

    private static Partitions<SourceRow> fromStart(
            Partitions<SourceRow> rows, WatermarkColumn position, @Nullable BigDecimal start) {
        return rows.transform((partition, items) -> {
            Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
            return Iterators.untilNull(() -> {
                while (items.hasNext()) {
                    SourceRow row = items.next();
                    Optional<BigDecimal> value =
                            row.parseError() == null ? reader.apply(row.values()) : Optional.empty();
                    if (row.parseError() == null && value.isEmpty()) {
                        String shown = String.valueOf(
                                row.values().isNullAt(position.ordinal())
                                        ? "NULL"
                                        : row.values()
                                                .get(
                                                        position.ordinal(),
                                                        position.field().type()));
                        return row.setParseError(
                                new SourceRow.ParseError(
                                        position.field().name(),
                                        shown
                                                + " is not a number, date or timestamp, so no run could tell whether it has loaded the row",
                                        shown),
                                row.origin());
                    }
                    if (start == null || value.isEmpty() || value.get().compareTo(start) >= 0) {
                        return row;
                    }
                }
                return null;
            });
        });
    }

    /**
     * Computes the statistics of the rows.
     *
     * @param horizon the value above which a row counts as in the future
     * @param ceiling the value above which a row is ignored for the greatest value
     */
    private static WindowStats measure(
            TaskRunner runner,
            Partitions<SourceRow> rows,
            WatermarkColumn position,
            @Nullable BigDecimal loadedUpTo,
            @Nullable BigDecimal horizon,
            @Nullable BigDecimal ceiling) {
        WindowStats none = new WindowStats(0, 0, 0, null);
        List<WindowStats> parts = runner.run(rows, (context, items) -> {
            Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
            WindowStats stats = none;
            while (items.hasNext()) {
                SourceRow row = items.next();
                if (row.parseError() == null) {
                    BigDecimal value = reader.apply(row.values()).orElseThrow();
                    boolean old = loadedUpTo != null && value.compareTo(loadedUpTo) <= 0;
                    boolean future = horizon != null && value.compareTo(horizon) > 0;
                    boolean ahead = ceiling != null && value.compareTo(ceiling) > 0;
                    stats = stats.and(new WindowStats(1, old ? 1 : 0, future ? 1 : 0, ahead ? null : value));
                }
            }
            return stats;
        });
        return parts.stream().reduce(none, WindowStats::and);
    }

    /**
     * Returns a hasher that fingerprints rows by both their values and their exact representation.
     *
     * @param start the start of the next window
     * @param compared whether rows before that start are needed too, because they may have been loaded
     */
    private static WindowRows.Hasher byValue(
            WatermarkColumn position, ValueHash values, RowHash exactHash, BigDecimal start, boolean compared) {
        return () -> {
            Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
            return row -> {
                BigDecimal value =
                        row.parseError() == null ? reader.apply(row.values()).orElseThrow() : null;
                if (value == null || (!compared && value.compareTo(start) < 0)) {
                    return null;
                }
                // As a double, a large id just before the window could be mistaken for one inside it.
                double storedPosition = value.compareTo(start) < 0 ? Double.NEGATIVE_INFINITY : value.doubleValue();
                return new WindowRows.Fingerprint(
                        values.of(row.values()), exactHash.of(row), storedPosition, row.origin());
            };
        };
    }

    private static WindowRows.Hasher byExactHash(RowHash exactHash) {
        return () -> row ->
                row.parseError() == null ? new WindowRows.Fingerprint(exactHash.of(row), 0, 0, row.origin()) : null;
    }

    private static Partitions<SourceRow> without(Partitions<SourceRow> rows, Roaring64NavigableMap origins) {
        // The set is copied, because matching may add more origins to it.
        Roaring64NavigableMap skipped = copy(origins);
        return rows.filter(row -> !skipped.contains(row.origin()));
    }

    private static Roaring64NavigableMap copy(Roaring64NavigableMap origins) {
        Roaring64NavigableMap copy = new Roaring64NavigableMap();
        copy.or(origins);
        copy.runOptimize();
        return copy;
    }
}
