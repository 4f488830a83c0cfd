package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.ReadHints;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the titles and comments above a table. A line is skipped only where it cannot be the header or a row. */
public final class TitleDetection {

    private static final int MAX_TITLES = 30;
    private static final int COMPARED_LINES = 60;

    /**
     * @param count the number of lines that are not blank above the table
     * @param doubt the error to report if these lines could also belong to the table
     */
    public record Titles(int count, @Nullable LoadException doubt) {

        static final Titles NONE = new Titles(0, null);
    }

    private final List<Line> lines;
    private final Set<Long> afterBlank = new HashSet<>();
    private final TableOptions options;
    private final String file;

    private TitleDetection(List<Line> all, TableOptions options, String file) {
        this.lines = all.stream().filter(line -> !line.blank()).limit(10_000).toList();
        this.options = options;
        this.file = file;
        for (int i = 1; i < all.size(); i++) {
            if (all.get(i - 1).blank() && !all.get(i).blank()) {
                afterBlank.add(all.get(i).number());
            }
        }
    }

    public static Titles of(List<Line> all, TableOptions options, ReadHints hints, String file) {
        if (options.skip() != null || Boolean.FALSE.equals(options.header())) {
            return Titles.NONE;
        }
        TitleDetection detection = new TitleDetection(all, options, file);
        return detection
                .byTable(hints)
                .or(detection::comments)
                .or(detection::byCells)
                .orElse(Titles.NONE);
    }

    /** The header is the first line that names the table's columns, unless rows come before it. */
    private Optional<Titles> byTable(ReadHints hints) {
        for (int top = 0;
                top < Math.min(lines.size(), MAX_TITLES) && !hints.table().isEmpty();
                top++) {
            Line line = lines.get(top);
            if (HeaderDetection.namesTable(line, hints)
                    && line.texts().size() >= Math.min(2, hints.table().size())) {
                boolean rowsAbove = lines.subList(0, top).stream()
                        .anyMatch(above -> !isComment(above)
                                && above.texts().size() == line.texts().size()
                                && hasValue(above));
                return !afterBlank.contains(line.number()) && (rowsAbove || (top > 0 && line.width() == 1))
                        ? Optional.empty()
                        : Optional.of(new Titles(top, null));
            }
        }
        return Optional.empty();
    }

    /** The last line that starts with # may be the header itself, and all of them may be rows. */
    private Optional<Titles> comments() {
        int count = (int) lines.stream().takeWhile(TitleDetection::isComment).count();
        if (count == 0 || count == lines.size()) {
            return Optional.empty();
        }
        List<Line> table = tableFrom(count);
        int width = table.get(0).width();
        boolean lastFits = lines.get(count - 1).width() == width
                && HeaderDetection.byCells(table) != HeaderDetection.Verdict.HEADER;
        int skipped = lastFits ? count - 1 : count;
        boolean mayBeRows = lines.subList(0, skipped).stream()
                .anyMatch(line ->
                        line.width() == width && !requireNonNull(line.cell(0)).matches("(?s)#[#\\s].*"));
        return mayBeRows || skipped == 0 ? Optional.empty() : Optional.of(new Titles(skipped, null));
    }

    private Optional<Titles> byCells() {
        return IntStream.range(1, Math.min(lines.size() - 1, MAX_TITLES + 1))
                .takeWhile(top -> top < 3 || !isRow(lines.get(top - 1)))
                .mapToObj(this::startingAt)
                .flatMap(Optional::stream)
                .findFirst();
    }

    private Optional<Titles> startingAt(int top) {
        List<Line> above = lines.subList(0, top);
        List<Line> table = tableFrom(top);
        Line head = table.get(0);
        int width = head.width();
        boolean uniform = table.stream().filter(line -> line.width() == width).count() * 10 >= table.size() * 9L;
        if (head.texts().size() < 2
                || !uniform
                || head.cells().equals(above.get(0).cells())) {
            return Optional.empty();
        }
        boolean gap = afterBlank.contains(head.number())
                && !afterBlank.contains(table.get(1).number());
        boolean narrow = above.stream()
                .allMatch(
                        line -> line.texts().size() == 1 || (gap && line.texts().size() < width - 1));
        boolean shorter =
                above.stream().allMatch(line -> line.width() < head.texts().size());
        if (!(narrow || shorter) && hasValue(head)) {
            return Optional.empty();
        }
        HeaderDetection.Verdict verdict = HeaderDetection.byCells(table);
        boolean clear = verdict == HeaderDetection.Verdict.HEADER;
        boolean loneTitle = top == 1 && !hasValue(above.get(0)) && verdict == HeaderDetection.Verdict.UNCLEAR;
        // What is above may be a table itself, and what is below only its summary or its bad rows.
        boolean tableAbove = above.size() > 2
                && above.get(0).texts().size() > 1
                && HeaderDetection.byCells(above) == HeaderDetection.Verdict.HEADER;
        if (clear && (tableAbove || !narrow) && (narrow || shorter)) {
            return unclear(top);
        }
        if (gap && narrow && (shorter || verdict.isHeader() || loneTitle)) {
            return Optional.of(new Titles(top, null));
        }
        if (clear
                && narrow
                && (shorter || (above.get(0).cell(0) != null && above.stream().noneMatch(TitleDetection::hasValue)))) {
            return Optional.of(new Titles(top, null));
        }
        if (narrow && verdict.isHeader()) {
            return clear ? unclear(top) : aboveText(above, table, shorter);
        }
        return clear && isSecondHeader(above, table, gap) ? unclear(top) : Optional.empty();
    }

    /** Decides on single cells above a table of nothing but text, which could also be one column of lists. */
    private Optional<Titles> aboveText(List<Line> above, List<Line> table, boolean shorter) {
        Line head = table.get(0);
        boolean recurs = table.stream().skip(1).anyMatch(line -> !Collections.disjoint(line.texts(), head.texts()));
        if (recurs || above.get(0).cell(0) == null) {
            return Optional.empty();
        }
        boolean looksLikeName = above.size() == 1 && above.get(0).texts().get(0).matches("[\\p{Ll}\\d_]+");
        return shorter && head.width() > 2 && !looksLikeName
                ? Optional.of(new Titles(above.size(), null))
                : unclear(above.size());
    }

    /** Returns whether a line of names below the first is unlikely to be a row that merely has text for numbers. */
    private static boolean isSecondHeader(List<Line> above, List<Line> table, boolean gap) {
        List<String> names = table.get(0).texts();
        if (gap || above.get(0).texts().size() < names.size()) {
            return above.get(0).cell(0) != null || gap;
        }
        return table.size() > 2 && Set.copyOf(names).size() == names.size() && HeaderDetection.countNames(table) >= 2;
    }

    private Optional<Titles> unclear(int top) {
        String section = options.section();
        Line head = lines.get(top);
        List<Ambiguity.Reading> readings = new ArrayList<>(List.of(
                Ambiguity.Reading.of(
                        section,
                        options.skipOption(),
                        head.number() - 1,
                        "if the header is " + Ambiguity.show(head.cells())),
                Ambiguity.Reading.of(
                        section,
                        options.skipOption(),
                        0,
                        "if it is " + Ambiguity.show(lines.get(0).cells()))));
        if (top == 1 && lines.get(0).texts().size() == head.width()) {
            readings.add(SubheaderDetection.renaming(
                    lines.get(0).cells(), head, options, "to leave out " + Ambiguity.show(head.cells())));
        } else if (top == 1 && lines.get(0).texts().size() > 1 && lines.get(0).width() == head.width()) {
            readings.add(SubheaderDetection.renaming(
                    joinNames(lines.get(0), head), head, options, "if both are the header"));
        }
        return Optional.of(new Titles(
                top,
                Ambiguity.error(
                        "The first %s of %s could be a title or the header.".formatted(options.noun(), file),
                        section + "." + options.skipOption(),
                        readings.toArray(Ambiguity.Reading[]::new))));
    }

    /** Joins each name of the second line to the one above it, which may span several columns. */
    private static List<@Nullable String> joinNames(Line first, Line second) {
        List<@Nullable String> names = new ArrayList<>();
        String group = "";
        for (int i = 0; i < second.width(); i++) {
            group = requireNonNullElse(first.cell(i), group);
            names.add(group + " " + requireNonNullElse(second.cell(i), ""));
        }
        return names;
    }

    private List<Line> tableFrom(int top) {
        return lines.subList(top, Math.min(lines.size(), top + COMPARED_LINES));
    }

    /** Titles have at most a label and a value, so a line with more ends the search for the header. */
    private static boolean isRow(Line line) {
        return line.texts().size() > 2 && hasValue(line);
    }

    private static boolean hasValue(Line line) {
        return line.cells().stream().anyMatch(cell -> CellShape.of(cell).isValue());
    }

    public static boolean isComment(Line line) {
        String first = line.cell(0);
        return first != null && first.startsWith("#");
    }
}
