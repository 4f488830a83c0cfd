package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.NumberText;
import io.dbload.job.spi.NumberTextFormat;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Recognizes a last line that may be a total or a caption. It is neither loaded nor dropped without an option. */
public final class FooterDetection {

    private static final Pattern LABEL = Pattern.compile(
            "(?iu)((grand|sub|overall) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|итого|合计|合計)( [\\p{L}]+)? ?:?");

    private FooterDetection() {}

    /**
     * Fails if the last row of a file may not be data.
     *
     * @param above the rows before it: all of them, or else some from the start of the file
     * @param complete whether they are all
     */
    public static void check(Line last, List<Line> above, boolean complete, TableOptions options, String file) {
        if (Objects.equals(options.footer(), 0)
                || above.isEmpty()
                || last.width() < 2
                || !isFooter(last, above, complete)) {
            return;
        }
        int known = requireNonNullElse(options.footer(), 0);
        throw Ambiguity.error(
                "%s %s %d, %s, could be a total or a note below the table, or a row."
                        .formatted(file, options.noun(), last.number(), Ambiguity.show(last.cells())),
                options.section() + "." + options.footerOption(),
                Ambiguity.Reading.of(options.section(), options.footerOption(), known + 1, "to leave it out"),
                Ambiguity.Reading.of(options.section(), options.footerOption(), 0, "to load every " + options.noun()));
    }

    private static boolean isFooter(Line last, List<Line> above, boolean complete) {
        int[] words = IntStream.range(0, last.width())
                .filter(i -> !Set.of(CellShape.BLANK, CellShape.NUMBER, CellShape.NULL_WORD)
                        .contains(CellShape.of(last.cell(i))))
                .toArray();
        if (words.length > 1) {
            return false;
        }
        boolean hasGap = IntStream.range(0, last.width())
                .anyMatch(i -> last.cell(i) == null && above.stream().allMatch(line -> line.cell(i) != null));
        if (words.length == 0) {
            return complete && hasGap && above.size() > 2 && last.cell(0) == null && hasSum(last, above);
        }
        int column = words[0];
        String word = requireNonNull(last.cell(column)).strip();
        boolean amongValues =
                CellShape.of(word) == CellShape.TEXT && CellShape.isTyped(CellShape.inColumn(above, column));
        if (word.length() > 40 || !LABEL.matcher(word).matches()) {
            return amongValues && hasGap && above.size() > 1 && last.texts().size() == 1 && word.contains(" ");
        }
        boolean recurs = above.stream().anyMatch(line -> word.equals(StringUtils.strip(line.cell(column))));
        return !recurs && last.texts().size() > 1 && (amongValues || hasGap || !complete || hasSum(last, above));
    }

    private static boolean hasSum(Line last, List<Line> above) {
        return IntStream.range(0, last.width())
                .anyMatch(column -> Stream.of(NumberTextFormat.Mark.values()).anyMatch(mark -> {
                    double total = number(last.cell(column), mark);
                    double sum = above.stream()
                            .mapToDouble(line -> number(line.cell(column), mark))
                            .sum();
                    return total != 0
                            && Math.abs(total - sum)
                                    <= Math.abs(total) * 1e-9 + (total == Math.rint(total) ? 0 : 0.011);
                }));
    }

    private static double number(@Nullable String cell, NumberTextFormat.Mark mark) {
        NumberText number = cell == null ? null : NumberText.parse(cell);
        String digits = number == null ? null : mark.plain(number.digits());
        return number == null || digits == null ? 0 : Double.parseDouble(number.sign() + digits);
    }
}
