package io.dbload.planner;

import static java.util.stream.Collectors.joining;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The fields that a target's ledger records for a run, and compares with those of earlier runs. */
public record RunIdentity(
        String runId, @Nullable String token, @Nullable String tick, String rowsHash, String sourcesHash) {
    public static RunIdentity of(Job job, TargetSpec target) {
        return new RunIdentity(
                job.commitId(),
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

    /** Returns whether either run has all the sources of the other, as after an edit that joins one more source. */
    boolean hasSameSources(RunIdentity other) {
        List<String> sources = List.of(sourcesHash.split(","));
        List<String> otherSources = List.of(other.sourcesHash.split(","));
        return sources.containsAll(otherSources) || otherSources.containsAll(sources);
    }
}
