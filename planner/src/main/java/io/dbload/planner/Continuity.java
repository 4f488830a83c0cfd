package io.dbload.planner;

import java.util.List;
import java.util.Set;

/** How a target's incremental sources stand to what it remembers. */
public enum Continuity {
    /** It remembers none. */
    NONE,
    /** One goes on from where it was, so no row can come twice. */
    CONTINUES,
    /** One starts from the beginning while another is remembered and gone: perhaps the same, under another address. */
    MOVED;

    /** @param remembered see {@link Hashes#progress} */
    public static Continuity of(Lineage lineage, Set<String> remembered) {
        List<String> current = lineage.sources().stream()
                .filter(source -> source.incremental() != null)
                .map(Hashes::progress)
                .toList();
        if (!remembered.containsAll(current) && !current.containsAll(remembered)) {
            return MOVED;
        }
        return current.stream().anyMatch(remembered::contains) ? CONTINUES : NONE;
    }
}
