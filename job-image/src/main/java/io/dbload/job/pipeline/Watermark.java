package io.dbload.job.pipeline;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Formats;
import io.dbload.api.spec.IncrementalSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Iterators;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Memory;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.SourceRow;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * An incremental read by a column. It starts at the greatest value so far less the lookback, inclusive, and leaves out
 * the rows of that window that were loaded before, which it knows by their fingerprints.
 */
final class Watermark {
    /** Their fingerprints pass through the driver and into the ledger, at 16 bytes each. */
    private static final int MOST_IN_WINDOW = 5_000_000;

    private final String column;
    private final String lookback;
    private final boolean upsert;
    private final Optional<Memory.Progress> before;

    record Advance(Rows rows, Memory.Progress progress) {}

    Watermark(IncrementalSpec spec, Optional<Memory.Progress> before, Mode mode) {
        this.upsert = mode == Mode.UPSERT;
        this.column = requireNonNull(spec.column());
        this.lookback = requireNonNullElse(spec.lookback(), "0");
        this.before = before.filter(progress -> progress.watermark() != null);
    }

    Optional<Source.Since> since() {
        return before.map(progress ->
                new Source.Since(column, windowStart(new BigDecimal(requireNonNull(progress.watermark())))));
    }

    Advance advance(Rows read, Frames frames, Engine engine) {
        Position position = Position.of(read.fields(), column);
        if (lookback.matches("0*[1-9]\\d*") ? position.temporal() : !lookback.matches("0+") && position.numeric()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "lookback must be a duration for a date or timestamp column, and a number for a number column.");
        }
        // Kept, so that the rows that are remembered are the very rows that are written.
        Rows rows = frames.kept(read.replacedBy(fromStart(
                read.rdd(), position, since().map(Source.Since::position).orElse(null))));
        Optional<BigDecimal> watermark = Stream.concat(
                        before.map(Memory.Progress::watermark).map(BigDecimal::new).stream(),
                        engine.run(rows.rdd(), (partition, items) -> greatest(items, position)).stream()
                                .flatMap(List::stream))
                .max(Comparator.naturalOrder());
        if (watermark.isEmpty()) {
            return new Advance(rows, new Memory.Progress(column, null, null, null, ""));
        }
        BigDecimal start = windowStart(watermark.get());
        long[] seen = before.map(Memory.Progress::pairs).orElse(new long[0]);
        BigDecimal loadedUpTo =
                before.map(Memory.Progress::watermark).map(BigDecimal::new).orElse(null);
        List<String> hashed = hashedColumns(rows);
        RowHash hash = new RowHash(rows.fields(), hashed);
        List<long[]> window =
                engine.run(rows.rdd(), (partition, items) -> window(items, position, hash, loadedUpTo, start));
        return compare(rows, window, seen, hashed, watermark.get(), start);
    }

    /** An append keeps to those of its first run, or a column that is added would make every row of the window look new. */
    private List<String> hashedColumns(Rows rows) {
        List<String> present = rows.fields().stream().map(Field::name).toList();
        List<String> hashed =
                upsert ? present : before.map(Memory.Progress::hashed).orElse(present);
        Optional<String> gone =
                hashed.stream().filter(name -> !present.contains(name)).findFirst();
        if (gone.isPresent()) {
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "The source no longer has the column \"" + gone.get()
                            + "\", by which the rows that are loaded are known. Keep it, if only as NULL, or use mode upsert.");
        }
        return hashed;
    }

    /** Rows that are alike count one by one: of three, with two loaded before, one is new. */
    private Advance compare(
            Rows rows, List<long[]> window, long[] seen, List<String> hashed, BigDecimal watermark, BigDecimal start) {
        double keepFrom = start.doubleValue();
        LongStream.Builder remembered = LongStream.builder();
        Map<Long, Integer> unmatched = new HashMap<>();
        for (int i = 0; i < seen.length; i += 2) {
            unmatched.merge(seen[i], 1, Integer::sum);
            // An upsert forgets what the source no longer holds, since a row may change back to that.
            if (!upsert && Double.longBitsToDouble(seen[i + 1]) >= keepFrom) {
                remembered.add(seen[i]).add(seen[i + 1]);
            }
        }
        LongStream.Builder loaded = LongStream.builder();
        for (long[] part : window) {
            for (int i = 0; i < part.length; i += 3) {
                boolean known = unmatched.getOrDefault(part[i], 0) > 0;
                if (known) {
                    unmatched.merge(part[i], -1, Integer::sum);
                    loaded.add(part[i + 2]);
                }
                if ((upsert || !known) && Double.longBitsToDouble(part[i + 1]) >= keepFrom) {
                    remembered.add(part[i]).add(part[i + 1]);
                }
            }
        }
        long[] pairs = remembered.build().toArray();
        refuseCrowd(pairs.length / 2);
        long[] origins = loaded.build().sorted().toArray();
        return new Advance(
                rows.replacedBy(without(rows.rdd(), origins)),
                new Memory.Progress(
                        column,
                        watermark.toPlainString(),
                        start.toPlainString(),
                        hashed,
                        Memory.Progress.encode(pairs)));
    }

    /** Never before the last window, even if the lookback has grown: no fingerprint would hold those rows back. */
    private BigDecimal windowStart(BigDecimal watermark) {
        BigDecimal span = lookback.matches("\\d+")
                ? new BigDecimal(lookback)
                : BigDecimal.valueOf(Formats.duration(lookback).toMillis()).movePointRight(3);
        BigDecimal start = watermark.subtract(span);
        return before.map(Memory.Progress::windowStart)
                .map(BigDecimal::new)
                .map(start::max)
                .orElse(start);
    }

    private static JavaRDD<SourceRow> fromStart(
            JavaRDD<SourceRow> rows, Position position, @Nullable BigDecimal start) {
        return rows.mapPartitions(items -> {
            Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
            return Iterators.untilNull(() -> {
                while (items.hasNext()) {
                    SourceRow row = items.next();
                    Optional<BigDecimal> value = row.flaw() == null ? reader.apply(row.values()) : Optional.empty();
                    if (row.flaw() == null && value.isEmpty()) {
                        String shown = String.valueOf(
                                row.values().isNullAt(position.ordinal())
                                        ? "NULL"
                                        : row.values()
                                                .get(
                                                        position.ordinal(),
                                                        position.field().type()));
                        return row.setFlawed(
                                new SourceRow.Flaw(
                                        position.field().name(),
                                        shown
                                                + " is no number, date or timestamp, so no run could tell whether it has loaded the row",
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

    private static List<BigDecimal> greatest(Iterator<SourceRow> rows, Position position) {
        Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
        BigDecimal greatest = null;
        while (rows.hasNext()) {
            SourceRow row = rows.next();
            if (row.flaw() == null) {
                BigDecimal value = reader.apply(row.values()).orElseThrow();
                greatest = greatest == null ? value : greatest.max(value);
            }
        }
        return Stream.ofNullable(greatest).toList();
    }

    /** Fingerprint, position and origin of each row in the last window or in the next. */
    private static long[] window(
            Iterator<SourceRow> rows,
            Position position,
            RowHash hash,
            @Nullable BigDecimal loadedUpTo,
            BigDecimal start) {
        Function<InternalRow, Optional<BigDecimal>> reader = position.reader();
        LongStream.Builder found = LongStream.builder();
        for (long count = 0; rows.hasNext(); ) {
            SourceRow row = rows.next();
            BigDecimal value = row.flaw() == null ? reader.apply(row.values()).orElseThrow() : null;
            if (value != null
                    && (value.compareTo(start) >= 0 || (loadedUpTo != null && value.compareTo(loadedUpTo) <= 0))) {
                found.add(hash.of(row))
                        .add(Double.doubleToLongBits(value.doubleValue()))
                        .add(row.origin());
                refuseCrowd(++count / 2);
            }
        }
        return found.build().toArray();
    }

    private static JavaRDD<SourceRow> without(JavaRDD<SourceRow> rows, long[] sortedOrigins) {
        return rows.filter(row -> Arrays.binarySearch(sortedOrigins, row.origin()) < 0);
    }

    private static void refuseCrowd(long count) {
        if (count > MOST_IN_WINDOW) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "More than " + Formats.count(MOST_IN_WINDOW, "row")
                            + " lie within the lookback of the greatest value of incremental.column. Shorten it, or choose a finer column.");
        }
    }
}
