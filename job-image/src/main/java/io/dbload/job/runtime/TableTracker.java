package io.dbload.job.runtime;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.TableProgress;
import io.dbload.job.spi.LoadTarget;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tracks which tables of a database are being written. Any thread may use it. */
final class TableTracker {
    private static final int NAMES_SHOWN = 5;

    private final Consumer<String> onWritten;
    private final Map<String, Long> startNanos = new LinkedHashMap<>();
    private int total;
    private int written;

    /** @param onWritten is given a line for each table whose rows have been sent */
    TableTracker(Consumer<String> onWritten) {
        this.onWritten = onWritten;
    }

    synchronized void expect(List<LoadTarget> targets) {
        total += (int) targets.stream().filter(target -> target.copy() != null).count();
    }

    synchronized void started(LoadTarget target) {
        if (target.copy() != null) {
            startNanos.put(target.name(), System.nanoTime());
        }
    }

    synchronized void finished(LoadTarget target) {
        Long start = startNanos.remove(target.name());
        if (start != null) {
            onWritten.accept("Sent %s in %s (%d of %d)."
                    .formatted(
                            target.name(),
                            Formats.duration(Duration.ofNanos(System.nanoTime() - start)),
                            ++written,
                            total));
        }
    }

    /** Returns null for a load that copies no database. */
    synchronized @Nullable TableProgress progress() {
        return total == 0
                ? null
                : new TableProgress(
                        total,
                        written,
                        startNanos.keySet().stream().limit(NAMES_SHOWN).toList());
    }
}
