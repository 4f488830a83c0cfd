package io.dbload.planner;

import io.dbload.api.spec.Formats;
import io.dbload.api.spec.WaitForSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Decides when a run that waits for its files looks again, and when it gives up.
 *
 * @param waits the settings of all sources that wait. The run has the longest timeout and the shortest interval among them
 */
public record FileWait(List<WaitForSpec> waits, Instant since) {
    /** The reason of the Ready condition during the wait. */
    public static final String REASON = "WaitingForFiles";

    private static final Duration MIN_INTERVAL = Duration.ofSeconds(10);
    private static final Duration MAX_INTERVAL = Duration.ofMinutes(5);

    Instant deadline() {
        return since.plus(waits.stream()
                .map(WaitForSpec::timeoutOrDefault)
                .max(Comparator.naturalOrder())
                .orElse(Duration.ZERO));
    }

    /** Returns empty if the time is up. The last check is at the deadline. */
    Optional<Instant> nextCheck(Instant now) {
        Duration tenth = Duration.between(since, now).dividedBy(10);
        Duration growing = Collections.min(List.of(MAX_INTERVAL, Collections.max(List.of(MIN_INTERVAL, tenth))));
        return waits.stream()
                .map(wait -> wait.interval() == null ? growing : Formats.duration(wait.interval()))
                .map(interval -> Collections.min(List.of(now.plus(interval), deadline())))
                .min(Comparator.naturalOrder())
                .filter(check -> now.isBefore(deadline()));
    }
}
