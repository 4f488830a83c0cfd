package io.dbload.planner;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import java.util.Set;

/**
 * The reason why a run that is due may not start its pod yet.
 *
 * @param stalled whether a person must act before the run can continue
 */
public record Hold(String reason, String message, boolean stalled) {
    public static final String QUEUED = "Queued";
    public static final String WAITING_FOR_DEPENDENCY = "WaitingForDependency";
    static final String DEPENDENCY_MISSING = "DependencyMissing";
    static final String DEPENDENCY_FAILED = "DependencyFailed";
    static final String DEPENDENCY_CYCLE = "DependencyCycle";

    public static Hold queued(int maxConcurrentLoads) {
        return new Hold(
                QUEUED,
                "Waiting for its turn: the operator runs " + Formats.count(maxConcurrentLoads, "load") + " at a time.",
                false);
    }

    /** Returns whether the status says that the run is held back: suspended, queued or blocked by a dependency. */
    public static boolean isHeld(DbLoadStatus status) {
        return status.phase() == Phase.SUSPENDED
                || status.ready()
                        .filter(ready -> Set.of(
                                        QUEUED,
                                        WAITING_FOR_DEPENDENCY,
                                        DEPENDENCY_MISSING,
                                        DEPENDENCY_FAILED,
                                        DEPENDENCY_CYCLE)
                                .contains(ready.reason()))
                        .isPresent();
    }
}
