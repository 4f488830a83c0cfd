package io.dbload.job.runtime.incremental;

import io.dbload.api.Json;
import io.dbload.api.spec.IncrementalSpec;
import io.dbload.api.spec.RewindSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LongList;
import io.dbload.job.spi.SourceCheckpoint;
import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code incremental.rewind}. Once for each rewind id, the target forgets what it has loaded from a given
 * value on.
 */
public final class Rewind {
    private static final int MAX_IDS = 100;

    private Rewind() {}

    /**
     * Returns the progress that a run continues from. A target that has loaded nothing starts at the beginning,
     * regardless of the rewind.
     */
    public static SourceCheckpoint.Progress apply(IncrementalSpec spec, Optional<SourceCheckpoint.Progress> stored) {
        RewindSpec rewind = spec.rewind();
        if (rewind == null || !isDue(spec, stored)) {
            return stored.orElse(SourceCheckpoint.Progress.start(spec.column(), null));
        }
        List<String> ids = Stream.concat(Stream.of(rewind.id()), appliedIds(stored).stream())
                .limit(MAX_IDS)
                .toList();
        if (rewind.to() == null || stored.isEmpty()) {
            return SourceCheckpoint.Progress.start(spec.column(), ids);
        }
        String from = position(rewind.to()).toPlainString();
        return new SourceCheckpoint.Progress(
                spec.column(), from, from, null, LongList.EMPTY, null, ids, null, null, null, null);
    }

    public static boolean isDue(IncrementalSpec spec, Optional<SourceCheckpoint.Progress> stored) {
        return spec.rewind() != null
                && !appliedIds(stored).contains(spec.rewind().id());
    }

    /** Returns whether a pending rewind moves forward, past rows that may not have been loaded yet. */
    public static boolean skipsAhead(IncrementalSpec spec, Optional<SourceCheckpoint.Progress> stored) {
        String to = spec.rewind() == null ? null : spec.rewind().to();
        return to != null
                && isDue(spec, stored)
                && stored.filter(progress -> Objects.equals(progress.column(), spec.column()))
                        .map(SourceCheckpoint.Progress::watermark)
                        .filter(watermark -> position(to).compareTo(new BigDecimal(watermark)) > 0)
                        .isPresent();
    }

    private static List<String> appliedIds(Optional<SourceCheckpoint.Progress> stored) {
        return stored.map(SourceCheckpoint.Progress::rewinds).orElse(List.of());
    }

    /** Fails unless the value to rewind to has the column's type. */
    static void check(@Nullable RewindSpec rewind, WatermarkColumn position) {
        if (rewind != null
                && rewind.to() != null
                && (DateTimeText.parse(rewind.to()) == null ? position.temporal() : position.numeric())) {
            throw invalid(rewind.to());
        }
    }

    private static BigDecimal position(String value) {
        DateTimeText time = DateTimeText.parse(value);
        if (time == null && !value.matches("-?\\d+(\\.\\d+)?")) {
            throw invalid(value);
        }
        return time == null ? new BigDecimal(value) : WatermarkColumn.of(time);
    }

    private static LoadException invalid(String value) {
        return new LoadException(
                ErrorCode.INVALID_SPEC,
                "incremental.rewind.to is " + Json.write(value)
                        + ". It must be a number for a number column, and written as 2024-12-31 or 2024-12-31T23:59:59Z for a date or timestamp column.");
    }
}
