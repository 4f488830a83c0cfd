package io.dbload.planner;

import io.dbload.api.DbLoad;
import java.time.Instant;
import java.util.Optional;

/** Where a load runs: on a cluster, or on the command line. */
public interface Site {
    /** Whether inspecting costs so much that a known size should replace it. */
    boolean inspectsInAPod();

    /** Why this load can have no executors here, if it cannot. */
    Optional<String> loneDriverReason(DbLoad load);

    /** The largest heap, in MiB, that a retry may get. */
    default int mostMemory() {
        return 0;
    }

    /** The tick to load, if not the latest. */
    default Optional<Instant> tick() {
        return Optional.empty();
    }
}
