package io.dbload.planner;

import io.dbload.api.spec.Formats;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import java.util.Set;

/**
 * Why a run that is due may not start its pod.
 *
 * @param stalled whether it takes a person to end it
 */
public record Hold(String reason, String message, boolean stalled) {
    public static final String QUEUED = "Queued";
    public static final String WAITING = "WaitingForDependency";
    static final String MISSING = "DependencyMissing";
    static final String FAILED = "DependencyFailed";
    static final String CYCLE = "DependencyCycle";

    public static Hold queued(int cap) {
        return new Hold(
                QUEUED, "Waiting for its turn: the operator runs " + Formats.count(cap, "load") + " at a time.", false);
    }

    /** Whether the last that was said of a run is that it is held. */
    public static boolean isOn(DbLoadStatus status) {
        return status.phase() == Phase.SUSPENDED
                || status.ready()
                        .filter(ready ->
                                Set.of(QUEUED, WAITING, MISSING, FAILED, CYCLE).contains(ready.reason()))
                        .isPresent();
    }
}
