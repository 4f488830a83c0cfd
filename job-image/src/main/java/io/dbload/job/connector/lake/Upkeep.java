package io.dbload.job.connector.lake;

import java.time.Duration;
import java.util.Optional;

/**
 * When a lake table that gets batch after batch has its small files merged. Files under a few mebibytes are merged
 * often, and larger ones seldom, so that a row is rewritten only a few times.
 */
public final class Upkeep {
    /** A table that such a load creates keeps its old versions for this long. */
    public static final Duration HISTORY = Duration.ofHours(1);

    public static final int COMMITS = 25;
    public static final long SMALL_FILE_BYTES = 4L << 20;

    private static final long MEDIUM_FILE_BYTES = 128L << 20;

    private Upkeep() {}

    /** Returns the size under which files are to be merged after a commit with this number, or empty if none are. */
    public static Optional<Long> mergeBelow(long commit) {
        return commit % COMMITS != 0
                ? Optional.empty()
                : Optional.of(commit % (COMMITS * COMMITS) == 0 ? MEDIUM_FILE_BYTES : SMALL_FILE_BYTES);
    }
}
