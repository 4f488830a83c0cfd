package io.dbload.job.runtime;

import io.dbload.api.status.TargetResult;

/** What a run has done about one target. */
sealed interface TargetOutcome {
    record Written(TargetResult result) implements TargetOutcome {}

    record Skipped(String reason) implements TargetOutcome {}
}
