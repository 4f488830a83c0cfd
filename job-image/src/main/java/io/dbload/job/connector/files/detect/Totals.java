package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;

import io.dbload.job.spi.NumberText;
import io.dbload.job.spi.NumberTextFormat;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Recognizes a line that sums up others. */
final class Totals {
    private static final String WORD =
            "((grand|sub|overall) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|итого|合计|合計)";
    private static final Pattern LABEL = Pattern.compile("(?iu)" + WORD + "( \\p{L}+| ?[:(].*| (for|of) .*)? ?:?");
    private static final Pattern WEAK_LABEL = Pattern.compile("(?iu)" + WORD + "\\P{L}.*|all( .*)?|overall");
    private static final int MAX_LABEL = 60;

    private Totals() {}

    /**
     * @param rows the rows that it may sum up
     * @param suspect whether a clear label is enough, as at the end of a file whose rows are not all known
     */
    static boolean isTotal(Line line, List<Line> rows, boolean suspect) {
        int[] words = IntStream.range(0, line.width())
                .filter(i -> !Set.of(CellShape.BLANK, CellShape.NUMBER, CellShape.NULL_WORD)
                        .contains(CellShape.of(line.cell(i))))
                .toArray();
        if (words.length != 1 || line.texts().size() < 2 || CellShape.of(line.cell(words[0])) != CellShape.TEXT) {
            return isUnlabelled(line, rows, words.length == 0 ? 1 : 2);
        }
        int column = words[0];
        String word = requireNonNull(line.cell(column)).strip();
        if (word.length() > MAX_LABEL
                || rows.stream().anyMatch(row -> word.equals(StringUtils.strip(row.cell(column))))) {
            return false;
        }
        if (LABEL.matcher(word).matches()) {
            return suspect
                    || CellShape.isTyped(CellShape.inColumn(rows, column))
                    || hasGap(line, rows)
                    || countSums(line, rows) > 0;
        }
        return rows.size() > 1 && WEAK_LABEL.matcher(word).matches() && countSums(line, rows) > 0;
    }

    /** Returns whether a line lacks a cell that every row has. */
    static boolean hasGap(Line line, List<Line> rows) {
        return IntStream.range(0, line.width())
                .anyMatch(i -> line.cell(i) == null && rows.stream().allMatch(row -> row.cell(i) != null));
    }

    private static boolean isUnlabelled(Line line, List<Line> rows, int minSums) {
        return line.cell(0) == null
                && rows.size() > 1
                && hasGap(line, rows)
                && countSums(line, rows) >= (rows.size() > 2 ? minSums : 2);
    }

    private static long countSums(Line line, List<Line> rows) {
        return IntStream.range(0, line.width())
                .filter(column -> Stream.of(NumberTextFormat.Mark.values()).anyMatch(mark -> {
                    double total = number(line.cell(column), mark);
                    double sum = rows.stream()
                            .mapToDouble(row -> number(row.cell(column), mark))
                            .sum();
                    return total != 0
                            && Math.abs(total - sum)
                                    <= Math.abs(total) * 1e-9 + (total == Math.rint(total) ? 0 : 0.011);
                }))
                .count();
    }

    private static double number(@Nullable String cell, NumberTextFormat.Mark mark) {
        NumberText number = cell == null ? null : NumberText.parse(cell);
        String digits = number == null ? null : mark.plain(number.digits());
        return number == null || digits == null ? 0 : Double.parseDouble(number.sign() + digits);
    }
}
