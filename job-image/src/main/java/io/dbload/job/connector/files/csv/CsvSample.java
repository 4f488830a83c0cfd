package io.dbload.job.connector.files.csv;

import io.dbload.job.connector.files.detect.Line;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The first records of a file, as one syntax reads them.
 *
 * @param flaws the flaws of the records that have one, by their line numbers
 */
record CsvSample(CsvSyntax syntax, List<Line> lines, Map<Long, CsvParser.Flaw> flaws, SyntaxClues clues) {

    /**
     * The start of a file, after the lines that are skipped.
     *
     * @param complete whether it is the whole file. If not, its last record is cut
     */
    record Text(String text, long linesBefore, boolean complete) {

        CsvSample parse(CsvSyntax syntax, int maxRecords) throws IOException {
            CsvParser parser = new CsvParser(new StringReader(text), syntax, linesBefore);
            List<Line> lines = new ArrayList<>();
            Map<Long, CsvParser.Flaw> flaws = new TreeMap<>();
            for (Line line = parser.next(); line != null; line = lines.size() > maxRecords ? null : parser.next()) {
                lines.add(line);
                if (parser.flaw() != null) {
                    flaws.put(line.number(), parser.flaw());
                }
            }
            if (!lines.isEmpty() && (!complete || lines.size() > maxRecords)) {
                flaws.remove(lines.remove(lines.size() - 1).number());
            }
            return new CsvSample(syntax, lines, flaws, parser.clues());
        }
    }

    List<Line> filled() {
        return lines.stream().filter(line -> !line.blank()).toList();
    }

    /** Returns the number of fields of the first line. */
    int width() {
        return lines.stream()
                .filter(line -> !line.blank())
                .findFirst()
                .map(Line::width)
                .orElse(0);
    }

    long countAsWideAsFirst() {
        int width = width();
        return filled().stream().filter(line -> line.width() == width).count();
    }

    boolean isUniform() {
        return flaws.isEmpty() && countAsWideAsFirst() == filled().size();
    }

    /** Returns how many lines have a flaw, or another width than most have. */
    long countMisfits() {
        Map<Integer, Long> widths =
                filled().stream().collect(Collectors.groupingBy(Line::width, Collectors.counting()));
        return flaws.size()
                + filled().size()
                - widths.values().stream().mapToLong(Long::longValue).max().orElse(0);
    }

    List<List<@Nullable String>> cells() {
        return filled().stream().map(Line::cells).toList();
    }
}
