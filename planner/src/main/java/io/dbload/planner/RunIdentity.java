package io.dbload.planner;

import static java.util.stream.Collectors.joining;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a target's ledger records of a run, and compares with the runs before it. */
public record RunIdentity(
        String runId, @Nullable String token, @Nullable String tick, String rowsHash, String sourcesHash) {
    public static RunIdentity of(Job job, TargetSpec target) {
        return new RunIdentity(
                job.runId(),
                job.token(),
                job.tick(),
                Hashes.rows(job.spec(), target),
                Lineage.of(job.spec(), target).sources().stream()
                        .map(Hashes::source)
                        .sorted()
                        .collect(joining(",")));
    }

    public Optional<Instant> time() {
        return Optional.ofNullable(tick).map(Instant::parse);
    }

    /** Whether one run has all the sources of the other, as after an edit that joins one more. */
    boolean sameSources(RunIdentity other) {
        List<String> own = List.of(sourcesHash.split(","));
        List<String> theirs = List.of(other.sourcesHash.split(","));
        return own.containsAll(theirs) || theirs.containsAll(own);
    }
}
