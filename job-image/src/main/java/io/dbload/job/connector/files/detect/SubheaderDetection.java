package io.dbload.job.connector.files.detect;

import io.dbload.api.Json;
import io.dbload.api.spec.Formats;
import io.dbload.job.spi.ReadHints;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Recognizes lines between the header and the rows: units, further names, a line of dashes, or totals. */
public final class SubheaderDetection {
    private static final int COMPARED_LINES = 60;
    private static final int MAX_LINES = 8;
    private static final int MAX_SHOWN_NAMES = 300;

    private SubheaderDetection() {}

    /**
     * Fails if the lines below a header may not be rows. In a table that exists, all but totals are bad rows.
     *
     * @param table the header and the lines below it
     */
    public static void check(List<Line> table, TableOptions options, ReadHints hints, String file) {
        if (table.size() < 3 || options.skip() != null) {
            return;
        }
        Line second = table.get(1);
        List<Line> below = table.subList(1, Math.min(table.size(), COMPARED_LINES));
        int count = table.size() > 3 && Totals.isTotal(second, table.subList(2, table.size()), false)
                ? 1
                : !hints.table().isEmpty() ? 0 : isUnits(below) || isRule(second) ? 1 : countNames(below);
        if (count > 0) {
            throw Ambiguity.error(
                    "%s %s %d, %s, could be a part of the header, a total or a row."
                            .formatted(file, options.noun(), second.number(), Ambiguity.show(second.cells())),
                    options.section() + "." + options.skipOption(),
                    renaming(
                            table.get(0).cells(),
                            table.get(count),
                            options,
                            count == 1
                                    ? "to leave out " + Ambiguity.show(second.cells())
                                    : "to leave out " + Formats.count(count, options.noun())),
                    Ambiguity.Reading.of(
                            options.section(),
                            options.skipOption(),
                            table.get(0).number() - 1,
                            "to load it"));
        }
    }

    /** Returns the options that skip all up to a line, and give the columns their names. */
    static Ambiguity.Reading renaming(
            List<@Nullable String> header, Line lastSkipped, TableOptions options, String meaning) {
        String names = Json.write(ColumnNames.distinct(header, new ArrayList<>()));
        return new Ambiguity.Reading(
                "%s: {%s: %d, header: false, columnNames: %s}"
                        .formatted(
                                options.section(),
                                options.skipOption(),
                                lastSkipped.number(),
                                names.length() > MAX_SHOWN_NAMES ? "[…]" : names),
                meaning);
    }

    private static boolean isUnits(List<Line> below) {
        Line second = below.get(0);
        List<Line> rows = below.subList(1, below.size());
        int[] typed = typedColumns(rows, second.width());
        return rows.size() > 1
                && second.cells().stream().noneMatch(cell -> CellShape.of(cell).isValue())
                && IntStream.of(typed)
                        .anyMatch(i -> CellShape.of(second.cell(i)) == CellShape.TEXT || "-".equals(second.cell(i)))
                && IntStream.of(typed)
                        .anyMatch(i -> second.cell(i) == null && rows.stream().allMatch(row -> row.cell(i) != null));
    }

    private static boolean isRule(Line line) {
        return line.texts().size() == line.width()
                && line.texts().stream().allMatch(text -> text.matches("-+"))
                && line.texts().stream().anyMatch(text -> text.length() > 1)
                && String.join("", line.texts()).length() > 3;
    }

    /** Counts the first lines if they have no number at all, but words above columns of numbers. One such word may be a mere value. */
    private static int countNames(List<Line> below) {
        int count = (int) below.stream()
                .takeWhile(line -> line.cells().stream().noneMatch(cell -> CellShape.of(cell) == CellShape.NUMBER))
                .count();
        if (count > MAX_LINES || below.size() - count < 2) {
            return 0;
        }
        List<Line> rows = below.subList(count, below.size());
        long words = IntStream.range(0, below.get(0).width())
                .filter(i -> CellShape.inColumn(rows, i).equals(Set.of(CellShape.NUMBER)))
                .mapToLong(i -> below.stream()
                        .limit(count)
                        .filter(line -> CellShape.of(line.cell(i)) == CellShape.TEXT)
                        .count())
                .sum();
        return words > 1 ? count : 0;
    }

    private static int[] typedColumns(List<Line> rows, int width) {
        return IntStream.range(0, width)
                .filter(i -> CellShape.isTyped(CellShape.inColumn(rows, i)))
                .toArray();
    }
}
