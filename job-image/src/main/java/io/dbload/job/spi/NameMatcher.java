package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Matches a name against candidates. An exact match wins. Otherwise names are compared by their letters and digits
 * alone, and only one candidate may match.
 */
public final class NameMatcher {
    private static final Pattern PUNCTUATION = Pattern.compile("[^\\p{L}\\p{N}]");

    private NameMatcher() {}

    public static Optional<String> match(String name, Collection<String> candidates) {
        if (candidates.contains(name)) {
            return Optional.of(name);
        }
        String key = normalize(name);
        List<String> matches = candidates.stream()
                .filter(candidate -> !key.isEmpty() && normalize(candidate).equals(key))
                .toList();
        return matches.size() == 1 ? Optional.of(matches.get(0)) : Optional.empty();
    }

    /**
     * Returns the column that a name in the manifest refers to, or fails if there is none.
     *
     * @param setting the manifest field that contains the name
     */
    public static String require(String name, List<String> columns, String setting) {
        return match(name, columns)
                .orElseThrow(() -> new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "%s names \"%s\", but the columns are %s."
                                .formatted(setting, name, String.join(", ", columns))));
    }

    /** Returns the position of the field that a name in the manifest refers to. */
    public static int ordinal(String name, List<Field> fields, String setting) {
        List<String> names = fields.stream().map(Field::name).toList();
        return names.indexOf(require(name, names, setting));
    }

    /** Returns the letters and digits of a name, in lower case. */
    public static String normalize(String name) {
        return PUNCTUATION.matcher(name).replaceAll("").toLowerCase(Locale.ROOT);
    }
}
