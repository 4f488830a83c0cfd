package io.dbload.job.connector.files.detect;

import io.dbload.api.Json;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Gives the columns of files their names. */
public final class ColumnNames {

    private ColumnNames() {}

    /** Names the cells of a header that are blank, and numbers those that repeat an earlier one. */
    public static List<String> distinct(List<@Nullable String> header, List<String> notes) {
        Set<String> taken =
                header.stream().map(StringUtils::stripToEmpty).collect(Collectors.toCollection(HashSet::new));
        Map<String, Integer> lastNumbers = new HashMap<>();
        Set<String> names = new LinkedHashSet<>();
        for (String cell : header) {
            String name = cell == null || cell.isBlank() ? "column_" + (names.size() + 1) : cell.strip();
            if (!names.add(name)) {
                String numbered;
                do {
                    numbered = name + "_" + (lastNumbers.merge(name, 1, Integer::sum) + 1);
                } while (!taken.add(numbered) || !names.add(numbered));
                notes.add("another " + Json.write(name) + " renamed to " + Json.write(numbered));
            }
        }
        return List.copyOf(names);
    }

    /**
     * Joins the spellings of a name that differ only in case, or that mean the same column of the existing table.
     * Spellings that occur side by side stay apart.
     *
     * @param groups the names that occur together, such as those of each file
     * @return the name in the result for each name
     */
    public static Map<String, String> unify(Collection<? extends Collection<String>> groups, ReadHints hints) {
        Map<String, String> keys = new LinkedHashMap<>();
        groups.forEach(group -> group.forEach(name -> keys.put(name, name)));
        if (keys.keySet().stream().map(NameMatcher::normalize).distinct().count() == keys.size()) {
            return keys;
        }
        keys.replaceAll((name, same) -> hints.columnFor(name)
                .map(column -> "column " + column.name())
                .orElse("name " + name.toLowerCase(Locale.ROOT)));
        Set<String> sideBySide = new HashSet<>();
        for (Collection<String> group : groups) {
            Set<String> seen = new HashSet<>();
            group.stream().map(keys::get).filter(key -> !seen.add(key)).forEach(sideBySide::add);
        }
        Map<String, String> firstNames = new HashMap<>();
        keys.replaceAll(
                (name, key) -> sideBySide.contains(key) ? name : firstNames.computeIfAbsent(key, first -> name));
        return keys;
    }

    /** Tells the user of each name that {@link #unify} has changed. */
    public static void warn(Map<String, String> unified, ReadHints hints) {
        unified.forEach((name, result) -> {
            if (!name.equals(result)) {
                hints.warn(
                        "The files' " + Json.write(name) + " and " + Json.write(result) + " are read as one column.");
            }
        });
    }

    /** Returns the name under which a file's geometry goes into the existing table, which may use another usual one. */
    public static String forGeometry(String name, Collection<String> others, ReadHints hints) {
        return hints.columnFor(name).isPresent() || hints.isNamed(name)
                ? name
                : Stream.of("geometry", "geom", "the_geom", "wkb_geometry", "shape", "geog")
                        .filter(usual -> hints.categoryOf(usual).equals(Optional.of(ColumnCategory.OTHER))
                                && NameMatcher.match(usual, others).isEmpty())
                        .findFirst()
                        .orElse(name);
    }
}
