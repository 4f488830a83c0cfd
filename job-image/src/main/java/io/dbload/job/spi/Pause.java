package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.time.Duration;

/** Waits. */
public final class Pause {
    private Pause() {}

    public static void of(Duration duration) {
        try {
            Thread.sleep(Math.max(0, duration.toMillis()));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new LoadException(ErrorCode.INTERNAL, "Interrupted while waiting.", e);
        }
    }
}
