package io.dbload.job.runtime;

import io.dbload.api.status.TargetResult;

/** What a run has done about one target. */
sealed interface TargetOutcome {
    record Written(TargetResult result) implements TargetOutcome {}

    /** @param waitsForFiles whether the run is to wait for new files if no other target has anything to load */
    record Skipped(String reason, boolean waitsForFiles) implements TargetOutcome {
        Skipped(String reason) {
            this(reason, false);
        }
    }
}
