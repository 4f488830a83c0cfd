package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Formats;
import io.dbload.job.spi.ReadHints;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Where the table is in a delimited file or a sheet, and what its columns are called.
 *
 * @param firstLine the number of the first line that can be a row
 * @param header the cells of the header, or none if there is no header
 * @param maxWidth the most cells that a row may have. Those beyond the columns must be empty
 * @param hasValues whether some column has values and no text
 * @param hasIndex whether the first column has no name and only numbers the rows
 * @param notes what was renamed or left out, for the plan
 */
public record TableLayout(
        long firstLine,
        long titleLines,
        List<@Nullable String> header,
        List<String> columns,
        int maxWidth,
        boolean hasValues,
        boolean hasIndex,
        List<String> notes)
        implements Serializable {

    /** @param lines the first lines of the file, after those that an option skips */
    public static TableLayout detect(List<Line> lines, TableOptions options, ReadHints hints, String file) {
        TitleDetection.Titles titles = TitleDetection.of(lines, options, hints, file);
        if (titles.doubt() != null) {
            throw titles.doubt();
        }
        List<Line> table = lines.stream()
                .filter(line -> !line.blank())
                .skip(titles.count())
                .toList();
        if (table.isEmpty()) {
            return new TableLayout(
                    1, 0, List.of(), requireNonNullElse(options.columnNames(), List.of()), 0, false, false, List.of());
        }
        Line first = table.get(0);
        List<Line> beforeFooter = table.subList(0, Math.max(1, table.size() - requireNonNullElse(options.footer(), 0)));
        boolean rowNames = options.columnNames() == null && hasRowNames(table);
        boolean header = rowNames || HeaderDetection.hasHeader(beforeFooter, options, hints, file);
        if (header) {
            SubheaderDetection.check(beforeFooter, options, hints, file);
        }
        List<Line> rows = beforeFooter.subList(header ? 1 : 0, beforeFooter.size());
        List<@Nullable String> cells =
                new ArrayList<>(header ? first.cells() : Collections.nCopies(first.width(), null));
        if (rowNames) {
            cells.add(0, null);
        }
        int maxWidth = Math.max(
                cells.size(),
                rows.isEmpty() || rows.get(0).width() <= cells.size() || !isEmptyFrom(cells.size(), rows)
                        ? 0
                        : rows.get(0).width());
        List<String> notes = new ArrayList<>();
        List<String> columns = options.columnNames() != null
                ? ColumnNames.distinct(new ArrayList<>(options.columnNames()), notes)
                : ColumnNames.distinct(
                        withoutEmptyEnd(cells, header ? 1 : tableWidth(hints, cells.size()), rows), notes);
        boolean hasIndex = header && options.columnNames() == null && columns.size() > 1 && isIndex(cells.get(0), rows);
        // Blank lines above the first row of a single column are NULLs, unless titles are among them.
        long firstLine =
                header ? first.number() + 1 : titles.count() == 0 ? lines.get(0).number() : first.number();
        return new TableLayout(
                firstLine,
                first.number() - 1,
                header ? first.cells() : List.of(),
                columns,
                Math.max(maxWidth, columns.size()),
                IntStream.range(0, columns.size())
                        .anyMatch(i -> CellShape.isTyped(CellShape.inColumn(
                                rows.stream()
                                        .filter(row -> !repeats(first.cells(), row))
                                        .limit(20)
                                        .toList(),
                                i))),
                hasIndex,
                notes);
    }

    public boolean isRepeatedHeader(Line line) {
        return repeats(header, line);
    }

    public String describe(String noun) {
        return (header.isEmpty() ? "no header" : "a header")
                + (titleLines == 0 ? "" : " after " + Formats.count(titleLines, noun));
    }

    /** Files that were joined end to end may each have had a byte-order mark. */
    private static boolean repeats(List<@Nullable String> header, Line line) {
        int width = header.size();
        if (width == 0
                || line.width() != width
                || (width > 1 && !Objects.equals(header.get(width - 1), line.cell(width - 1)))) {
            return false;
        }
        return Objects.equals(header.get(0), StringUtils.stripStart(line.cell(0), "\uFEFF"))
                && header.subList(1, width).equals(line.cells().subList(1, width));
    }

    /** R writes a name before each row, in quotes, and has no cell for it in the header. */
    private static boolean hasRowNames(List<Line> table) {
        int width = table.get(0).width();
        List<Line> rows = table.subList(1, table.size());
        return rows.size() > 1
                && rows.stream().allMatch(row -> row.width() == width + 1 && row.type(0) == CellType.STRING)
                && !isEmptyFrom(width, rows)
                && rows.stream().map(row -> row.cell(0)).distinct().count() == rows.size();
    }

    /** Without a header, only an existing table can show that an empty last column is none. */
    private static int tableWidth(ReadHints hints, int otherwise) {
        return hints.table().isEmpty() ? otherwise : hints.table().size();
    }

    private static List<@Nullable String> withoutEmptyEnd(List<@Nullable String> names, int minWidth, List<Line> rows) {
        int width = names.size();
        while (width > minWidth && StringUtils.isBlank(names.get(width - 1)) && isEmptyAt(width - 1, rows)) {
            width--;
        }
        return names.subList(0, width);
    }

    private static boolean isEmptyAt(int column, List<Line> rows) {
        return rows.stream().allMatch(row -> StringUtils.isEmpty(row.cell(column)));
    }

    private static boolean isEmptyFrom(int column, List<Line> rows) {
        return rows.stream().allMatch(row -> row.isEmptyFrom(column));
    }

    private static boolean isIndex(@Nullable String name, List<Line> rows) {
        return (StringUtils.isBlank(name) || "Unnamed: 0".equals(name))
                && rows.stream().allMatch(row -> StringUtils.isNumeric(row.cell(0)));
    }
}
