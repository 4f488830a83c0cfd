package io.dbload.job.connector.files.table;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.Formats;
import io.dbload.job.connector.files.detect.CellShape;
import io.dbload.job.connector.files.detect.FooterDetection;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.spi.SourceRow;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Picks the rows out of a range of lines. It leaves out titles, headers, blank lines and the footer. */
public final class TableRows implements Closeable {

    /** The number of rows that a suspected footer is compared with. */
    private static final int COMPARED_ROWS = 1000;

    /** The most lines between a blank one and the header of a second table. */
    private static final int MAX_TITLE_LINES = 5;

    private final TableFile file;
    private final TableLayout layout;
    private final LineReader lines;
    private final boolean atStart;
    private final boolean atEnd;
    private final boolean keepsBlanks;

    /** Whether no row can equal the header. One can in a table of text, or below names such as 0 and 1. */
    private final boolean skipsHeaders;

    private final int footer;

    /** The lines that have been read, but that may turn out to be the footer. */
    private final ArrayDeque<Line> pending = new ArrayDeque<>();

    private final List<Line> firstRows = new ArrayList<>();
    /** The numbers of the last few blank lines. */
    private final TreeSet<Long> recentBlanks = new TreeSet<>();

    private int pendingRows;
    private long rows;
    private long emptyRows;
    private long blanksSinceRow;
    private boolean ended;

    /** @param atEnd whether the lines reach to the end of the file */
    public TableRows(TableFile file, LineReader lines, boolean atStart, boolean atEnd) {
        this.file = file;
        this.layout = file.layout();
        this.lines = lines;
        this.atStart = atStart;
        this.atEnd = atEnd;
        this.skipsHeaders =
                layout.hasValues() && layout.header().stream().anyMatch(name -> CellShape.of(name) == CellShape.TEXT);
        this.keepsBlanks = layout.columns().size() == 1;
        this.footer = atEnd ? requireNonNullElse(file.options().footer(), 0) : 0;
    }

    /** Returns the next row, which may be a bad one, or null at the end. */
    public @Nullable Line next() throws IOException {
        // The second bound keeps a long run of blank lines from filling the memory.
        while (!ended
                && pendingRows <= footer + FooterDetection.MAX_LINES
                && pending.size() <= footer + COMPARED_ROWS) {
            readLine();
            if (ended && atEnd) {
                checkFooter();
            }
        }
        if (ended && footer > 0 && pendingRows <= footer) {
            return null;
        }
        Line row = pending.poll();
        if (row != null && !row.blank()) {
            pendingRows--;
            if (rows++ < COMPARED_ROWS) {
                firstRows.add(row);
            }
        }
        return row;
    }

    /** Returns why a row is a bad one as a whole, or null. */
    public SourceRow.@Nullable ParseError problem(Line row) {
        String reason = row.blank() ? null : reason(row);
        return reason == null ? null : new SourceRow.ParseError(null, reason, text(row));
    }

    /** Returns how many lines of bare delimiters were left out between rows. */
    public long emptyRows() {
        return emptyRows;
    }

    /** Returns a row as its file has it, as far as that can be shown. */
    String text(Line row) {
        return row.cells().stream()
                .map(cell -> requireNonNullElse(cell, ""))
                .collect(joining(String.valueOf(file.delimiter())));
    }

    @Override
    public void close() throws IOException {
        lines.close();
    }

    private void checkFooter() {
        List<Line> tail = pending.stream()
                .filter(line -> !line.blank())
                .limit(Math.max(0, pendingRows - footer))
                .toList();
        // A bad row is reported as such.
        if (tail.stream().anyMatch(line -> reason(line) != null)) {
            return;
        }
        FooterDetection.check(
                tail,
                firstRows,
                atStart && rows <= COMPARED_ROWS,
                line -> followsBlank(line, 1),
                file.options(),
                file.part().name());
    }

    /** Returns whether one of so many lines above a row is blank. */
    private boolean followsBlank(Line row, int distance) {
        Long blank = recentBlanks.lower(row.number());
        return blank != null && row.number() - blank <= distance;
    }

    private void readLine() throws IOException {
        Line line = lines.next();
        if (line != null && line.blank() && recentBlanks.add(line.number()) && recentBlanks.size() > COMPARED_ROWS) {
            recentBlanks.pollFirst();
        }
        if (line == null) {
            ended = true;
        } else if (line.number() < layout.firstLine() || (skipsHeaders && layout.isRepeatedHeader(line))) {
            blanksSinceRow = 0;
        } else if (!line.blank()) {
            pending.add(line);
            pendingRows++;
            emptyRows += blanksSinceRow;
            blanksSinceRow = 0;
        } else if (keepsBlanks || (file.options().keepEmptyRows() && line.width() > 1)) {
            pending.add(line);
        } else if (line.width() > 1) {
            blanksSinceRow++;
        }
    }

    private @Nullable String reason(Line row) {
        int width = layout.columns().size();
        TableOptions options = file.options();
        String own = lines.problem(row);
        if (own != null) {
            return own;
        }
        if (width > 1 && options.header() == null && layout.isRepeatedHeader(row)) {
            return "it repeats the header (to load it as a row, set `%s: {header: true}` under files)"
                    .formatted(options.section());
        }
        if (options.footer() == null
                && !recentBlanks.isEmpty()
                && followsBlank(row, MAX_TITLE_LINES + 1)
                && FooterDetection.startsAnotherTable(layout.header(), row)) {
            return "it could be the header of a second table (to leave that out, set %s; to load it as a row, set `%s: {%s: 0}` under files)"
                    .formatted(
                            options.format() == FileFormat.XLSX ? "xlsx.range" : "csv.footerLines",
                            options.section(),
                            options.footerOption());
        }
        if (row.width() == width
                || (row.width() > width && row.width() <= layout.maxWidth() && row.isEmptyFrom(width))) {
            return null;
        }
        String counts = "it has %s, but %s %d"
                .formatted(
                        Formats.count(row.width(), "field"),
                        options.columnNames() == null ? "the first " + options.noun() + " has" : "columnNames has",
                        width);
        if (width == 1) {
            return counts
                    + " (if that is a title, set %s.%s; if the file has one column, set `csv: {delimiter: \"\\t\"}` under files)"
                            .formatted(options.section(), options.skipOption());
        }
        boolean nearEnd = ended
                && atEnd
                && row.width() < width
                && (pendingRows <= footer + 1 || pending.stream().allMatch(line -> line.width() < width));
        return !nearEnd
                ? counts
                : counts
                        + " (if it is a footer, set `%s: {%s: %d}` under files)"
                                .formatted(options.section(), options.footerOption(), pendingRows + 1);
    }
}
