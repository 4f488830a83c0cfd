package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Matches a name to one of others: exactly, or else by its letters and digits alone where only one has the same. */
public final class NameMatcher {
    private NameMatcher() {}

    public static Optional<String> match(String name, Collection<String> candidates) {
        if (candidates.contains(name)) {
            return Optional.of(name);
        }
        List<String> alike = candidates.stream()
                .filter(candidate -> !bare(name).isEmpty() && bare(candidate).equals(bare(name)))
                .toList();
        return alike.size() == 1 ? Optional.of(alike.get(0)) : Optional.empty();
    }

    /**
     * The column that a manifest means.
     *
     * @param setting the field of the manifest that has the name
     */
    public static String require(String name, List<String> columns, String setting) {
        return match(name, columns)
                .orElseThrow(() -> new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "%s names \"%s\", but the columns are %s."
                                .formatted(setting, name, String.join(", ", columns))));
    }

    /** The place of that column. */
    public static int ordinal(String name, List<Field> fields, String setting) {
        List<String> names = fields.stream().map(Field::name).toList();
        return names.indexOf(require(name, names, setting));
    }

    private static String bare(String name) {
        return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
    }
}
