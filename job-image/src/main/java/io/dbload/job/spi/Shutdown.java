package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;

/** Detects whether the process has been told to stop, such as by SIGTERM. */
public final class Shutdown {
    public static final String MESSAGE = "The driver was told to stop.";

    private Shutdown() {}

    /** Returns whether shutdown has begun. The JVM reveals that only by refusing to change its shutdown hooks. */
    public static boolean hasBegun() {
        return !removeHook(Thread.currentThread());
    }

    /** Removes a shutdown hook, and returns false if it is too late for that. */
    public static boolean removeHook(Thread hook) {
        try {
            Runtime.getRuntime().removeShutdownHook(hook);
            return true;
        } catch (IllegalStateException e) {
            return false;
        }
    }

    /**
     * Fails if shutdown has begun. It must be called just before a commit, because whoever stopped the driver may
     * already rely on it to publish nothing.
     */
    public static void refuseToPublish() {
        if (hasBegun()) {
            throw new LoadException(ErrorCode.POD_LOST, MESSAGE);
        }
    }
}
