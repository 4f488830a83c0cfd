package io.dbload.planner;

import io.dbload.api.DbLoad;
import io.dbload.api.status.RunError;
import java.time.Instant;
import java.util.Optional;

/** The environment in which a load runs: a cluster, or the command line. */
public interface Site {
    /** Returns whether an inspection needs its own pod, in which case it is skipped if the sizes are known. */
    boolean inspectsInAPod();

    /** Returns why the load cannot have executors in this environment, or empty if it can. */
    Optional<String> loneDriverReason(DbLoad load);

    /** Returns the sentence that tells a user how to resume the load's run, which has failed with this error. */
    default Optional<String> retryAdvice(DbLoad load, RunError error) {
        return Optional.of(
                "Once the cause is fixed, this command retries without loading any row twice: kubectl dbload retry %s -n %s"
                        .formatted(
                                load.getMetadata().getName(), load.getMetadata().getNamespace()));
    }

    /** Returns the largest heap that a retry may get. */
    default int maxHeapMebibytes() {
        return 0;
    }

    /** Returns the tick to load, or empty to load the latest one. */
    default Optional<Instant> tick() {
        return Optional.empty();
    }
}
