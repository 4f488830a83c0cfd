package io.dbload.job.target.postgres.schema;

import io.dbload.job.target.postgres.connect.Sql;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Matches a name to one of others: exactly, or else by its letters and digits alone where only one has the same. */
final class NameMatcher {
    private NameMatcher() {}

    static Optional<String> match(String name, Collection<String> candidates) {
        String stored = Sql.clip(name, Sql.NAME_BYTES);
        if (candidates.contains(name) || candidates.contains(stored)) {
            return Optional.of(candidates.contains(name) ? name : stored);
        }
        List<String> alike = candidates.stream()
                .filter(candidate -> !bare(name).isEmpty() && bare(candidate).equals(bare(name)))
                .toList();
        return alike.size() == 1 ? Optional.of(alike.get(0)) : Optional.empty();
    }

    private static String bare(String name) {
        return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
    }
}
