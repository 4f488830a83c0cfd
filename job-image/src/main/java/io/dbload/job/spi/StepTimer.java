package io.dbload.job.spi;

import io.dbload.api.protocol.Report;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;

/** Times the steps of an attempt, each from the end of the previous one. */
public final class StepTimer {
    private final Map<Report.Step, Long> millis = new EnumMap<>(Report.Step.class);
    private Instant last;

    public StepTimer(Instant start) {
        this.last = start;
    }

    public void finished(Report.Step step) {
        Instant now = Instant.now();
        millis.merge(step, Duration.between(last, now).toMillis(), Long::sum);
        last = now;
    }

    public Map<Report.Step, Long> millis() {
        return Map.copyOf(millis);
    }
}
