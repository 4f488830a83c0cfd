package io.dbload.job.source.files;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.LoadException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Finds the delimiter of a CSV file from its first lines. */
final class CsvDelimiter {
    private static final String CANDIDATES = ",;\t|";
    private static final int LINES = 50;

    private CsvDelimiter() {}

    /** The candidate that the first line has, and that the lines after it have as often. */
    static char detect(String start, String file) {
        // Quoted text is taken out, with the line breaks in it.
        List<String> lines = start.replaceAll("\"[^\"]*+(\"|\\z)", "q")
                .lines()
                .filter(line -> !line.isEmpty())
                .limit(LINES)
                .toList();
        if (lines.isEmpty()) {
            return ',';
        }
        List<Character> present = CANDIDATES
                .chars()
                .mapToObj(c -> (char) c)
                .filter(c -> count(lines.get(0), c) > 0)
                .toList();
        if (present.size() < 2) {
            return present.isEmpty() ? ',' : present.get(0);
        }
        Map<Character, Long> agreeing = new LinkedHashMap<>();
        present.forEach(c -> agreeing.put(
                c,
                lines.stream()
                        .filter(line -> count(line, c) == count(lines.get(0), c))
                        .count()));
        long best = Collections.max(agreeing.values());
        agreeing.values().removeIf(count -> count < best);
        if (agreeing.size() > 1) {
            String choices = agreeing.keySet().stream().map(c -> Json.write(c)).collect(joining(" or "));
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The delimiter of " + file + " could be " + choices + ". Set csv.delimiter.");
        }
        return agreeing.keySet().iterator().next();
    }

    private static long count(String line, char delimiter) {
        return line.chars().filter(c -> c == delimiter).count();
    }
}
