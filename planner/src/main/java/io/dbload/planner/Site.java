package io.dbload.planner;

import io.dbload.api.DbLoad;
import java.time.Instant;
import java.util.Optional;

/** The environment in which a load runs: a cluster, or the command line. */
public interface Site {
    /** Returns whether an inspection needs its own pod, in which case it is skipped if the sizes are known. */
    boolean inspectsInAPod();

    /** Returns why the load cannot have executors in this environment, or empty if it can. */
    Optional<String> loneDriverReason(DbLoad load);

    /** Returns the largest heap that a retry may get. */
    default int maxHeapMebibytes() {
        return 0;
    }

    /** Returns the tick to load, or empty to load the latest one. */
    default Optional<Instant> tick() {
        return Optional.empty();
    }
}
