package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.LoadException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Recognizes last lines that may be totals or notes. They are neither loaded nor dropped without an option. */
public final class FooterDetection {
    /** The most lines that a footer is looked for in. */
    public static final int MAX_LINES = 10;

    private static final Pattern NOTE =
            Pattern.compile("(?iu)(sources?|notes?|quelle|generated( \\w+)?) ?:.*|(©|copyright |\\*+ ?\\p{L}).*");

    private FooterDetection() {}

    /**
     * Fails if some of the last rows of a file may not be data.
     *
     * @param tail the last rows, up to the footer that the manifest gives
     * @param before the rows before those: all of them, or else some from the start of the file
     * @param complete whether they are all
     * @param afterBlank tells whether a blank line stands above a row
     */
    public static void check(
            List<Line> tail,
            List<Line> before,
            boolean complete,
            Predicate<Line> afterBlank,
            TableOptions options,
            String file) {
        List<Line> above = new ArrayList<>(before);
        for (int i = 0; i < tail.size() && !Objects.equals(options.footer(), 0); i++) {
            Line line = tail.get(i);
            boolean last = i == tail.size() - 1;
            boolean onlyNotesFollow =
                    tail.stream().skip(i).allMatch(each -> each.texts().size() == 1);
            if (!above.isEmpty()
                    && line.width() > 1
                    && ((onlyNotesFollow && isNote(line, above, afterBlank.test(line)))
                            || Totals.isTotal(line, above, last && !complete))) {
                throw question(line, requireNonNullElse(options.footer(), 0) + tail.size() - i, options, file);
            }
            above.add(line);
        }
    }

    /** Returns whether a line looks like the header of a second table, which has one of its names in the same place as the first. */
    public static boolean startsAnotherTable(List<@Nullable String> header, Line line) {
        return header.size() > 1
                && IntStream.range(0, header.size())
                        .anyMatch(i -> CellShape.of(header.get(i)) == CellShape.TEXT
                                && Objects.equals(header.get(i), line.cell(i)))
                && !header.equals(line.cells())
                && line.texts().size() > 1
                && line.texts().stream().allMatch(text -> CellShape.of(text) == CellShape.TEXT);
    }

    private static boolean isNote(Line line, List<Line> above, boolean afterBlank) {
        String text = line.texts().get(0);
        int column = IntStream.range(0, line.width())
                .filter(i -> StringUtils.isNotBlank(line.cell(i)))
                .findFirst()
                .orElseThrow();
        if (CellShape.of(text) != CellShape.TEXT || !Totals.hasGap(line, above)) {
            return false;
        }
        boolean amongValues = above.size() > 1 && CellShape.isTyped(CellShape.inColumn(above, column));
        return NOTE.matcher(text).matches() || (text.contains(" ") && (amongValues || afterBlank));
    }

    private static LoadException question(Line first, int count, TableOptions options, String file) {
        return Ambiguity.error(
                "%s %s %d, %s, could be a total or a note below the table, or a row."
                        .formatted(file, options.noun(), first.number(), Ambiguity.show(first.cells())),
                options.section() + "." + options.footerOption(),
                Ambiguity.Reading.of(
                        options.section(),
                        options.footerOption(),
                        count,
                        count == 1 ? "to leave it out" : "to leave out all from there on"),
                Ambiguity.Reading.of(options.section(), options.footerOption(), 0, "to load every " + options.noun()));
    }
}
