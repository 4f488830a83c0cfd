package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;

/** Tells whether the process has been told to stop, as by SIGTERM. */
public final class Shutdown {
    public static final String MESSAGE = "The driver was told to stop.";

    private Shutdown() {}

    /** The JVM says so only by refusing to change its hooks. */
    public static boolean hasBegun() {
        try {
            Runtime.getRuntime().removeShutdownHook(Thread.currentThread());
            return false;
        } catch (IllegalStateException e) {
            return true;
        }
    }

    /** To be called just before a commit. Whoever stopped the driver may already count on it to publish nothing. */
    public static void refuseToPublish() {
        if (hasBegun()) {
            throw new LoadException(ErrorCode.POD_LOST, MESSAGE);
        }
    }
}
