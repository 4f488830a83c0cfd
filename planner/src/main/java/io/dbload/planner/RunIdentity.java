package io.dbload.planner;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import org.jspecify.annotations.Nullable;

/** What a target's ledger records of a run, and compares with the runs before it. */
public record RunIdentity(String runId, @Nullable String token, String rowsHash, String sourcesHash) {
    public static RunIdentity of(Job job, TargetSpec target) {
        return new RunIdentity(job.runId(), job.token(), Hashes.rows(job.spec(), target), Hashes.sources(job.spec()));
    }
}
