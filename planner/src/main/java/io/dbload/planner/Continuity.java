package io.dbload.planner;

import io.dbload.api.spec.SourceSpec;
import java.util.List;
import java.util.Set;

/** How the incremental sources of a target relate to the checkpoints that the target has stored. */
public enum Continuity {
    /** The target has no checkpoint for any of its incremental sources. */
    NONE,
    /** A source continues from its checkpoint, so no row can be loaded twice. */
    CONTINUES,
    /**
     * One source starts from the beginning, while the target has a checkpoint of another source that is no longer in
     * the spec. The two may be the same source under different addresses.
     */
    MOVED;

    /**
     * Compares the current sources of a target with its checkpoints.
     *
     * @param checkpointKeys the keys of the stored checkpoints, as {@link Hashes#progress} computes them
     */
    public static Continuity of(Lineage lineage, Set<String> checkpointKeys) {
        List<String> current = lineage.sources().stream()
                .filter(SourceSpec::readsIncrementally)
                .map(Hashes::progress)
                .toList();
        if (!checkpointKeys.containsAll(current) && !current.containsAll(checkpointKeys)) {
            return MOVED;
        }
        return current.stream().anyMatch(checkpointKeys::contains) ? CONTINUES : NONE;
    }
}
