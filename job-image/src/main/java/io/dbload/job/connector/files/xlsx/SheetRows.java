package io.dbload.job.connector.files.xlsx;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.util.Causes;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import javax.xml.stream.XMLStreamException;
import org.apache.commons.io.input.BoundedInputStream;
import org.apache.commons.lang3.StringUtils;
import org.apache.poi.ss.util.CellRangeAddress;
import org.apache.poi.ss.util.CellReference;
import org.jspecify.annotations.Nullable;

/** Streams the rows of a sheet. A formula gives the value that was stored with it, and is never computed. */
final class SheetRows implements Closeable {

    private static final CellFormat.Value NOT_COMPUTED = new CellFormat.Value(
            "it has a formula without a stored value. Open the workbook in a spreadsheet program, and save it",
            CellType.ERROR);

    private final Workbook workbook;
    private final CellRange range;
    private final Set<String> nullValues;
    private final BoundedInputStream bytes;
    private final XmlCursor xml;
    private final List<CellRangeAddress> totals;

    /** XlsxWriter and others store 0 for every formula. One with another value shows that they were computed. */
    private boolean zeroIsPlaceholder;

    private long number;
    private long returned;
    private @Nullable Line ahead;
    private boolean ended;

    /** @param withTotals whether to read the cells that the sheet marks as totals */
    SheetRows(Workbook workbook, Workbook.Sheet sheet, CellRange range, Set<String> nullValues, boolean withTotals)
            throws IOException {
        this.totals = withTotals ? List.of() : workbook.totals(sheet);
        this.zeroIsPlaceholder = workbook.awaitsCalculation();
        this.workbook = workbook;
        this.range = range;
        this.nullValues = nullValues;
        this.returned = range.firstRow() - 1;
        this.bytes = BoundedInputStream.builder()
                .setInputStream(Workbook.read(sheet.part()))
                .get();
        try {
            this.xml = new XmlCursor(bytes);
        } catch (XMLStreamException e) {
            bytes.close();
            throw damaged(e);
        }
    }

    /**
     * Returns the next row, up to its last value and from the range's first column. A row that the file leaves out is
     * blank, and the blank rows after the last value are not returned.
     */
    @Nullable
    Line next() throws IOException {
        try {
            while (ahead == null && !ended) {
                String element = xml.nextElement();
                ended = element == null;
                ahead = "row".equals(element) ? readRow() : null;
            }
        } catch (XMLStreamException | IllegalArgumentException e) {
            throw damaged(e);
        }
        Line line = ahead;
        if (line != null && line.number() > ++returned) {
            return new Line(returned, List.of(), true, List.of());
        }
        ahead = null;
        return line;
    }

    long bytesRead() {
        return bytes.getCount();
    }

    @Override
    public void close() throws IOException {
        xml.close();
    }

    /** Returns null for a row that has no value in the range. */
    private @Nullable Line readRow() throws XMLStreamException, IOException {
        String stated = xml.attribute("r");
        long previous = number;
        number = stated == null ? number + 1 : Long.parseLong(stated);
        if (number <= previous || number > previous + (1 << 21)) {
            throw new IOException("its row " + number + " follows row " + previous + ", so it is damaged.");
        }
        ended = number > range.lastRow();
        if (ended || number < range.firstRow()) {
            return null;
        }
        List<@Nullable String> cells = new ArrayList<>();
        List<CellType> types = new ArrayList<>();
        int column = -1;
        for (String element = xml.nextWithin("row"); element != null; element = xml.nextWithin("row")) {
            if (element.equals("c")) {
                column = nextColumn(column);
                CellFormat.Value value = column < range.firstColumn() || column > range.lastColumn() || isTotal(column)
                        ? null
                        : readCell();
                while (value != null && cells.size() < column - range.firstColumn()) {
                    cells.add(null);
                    types.add(CellType.UNTYPED);
                }
                if (value != null) {
                    boolean isNull = (value.type() == CellType.STRING || value.type() == CellType.ERROR)
                            && nullValues.contains(value.text());
                    cells.add(
                            isNull
                                    ? null
                                    : value.type() == CellType.ERROR ? explain(value.text(), column) : value.text());
                    types.add(value.type());
                }
            }
        }
        return cells.stream().allMatch(""::equals) ? null : new Line(number, cells, false, types);
    }

    private boolean isTotal(int column) {
        return !totals.isEmpty() && totals.stream().anyMatch(cells -> cells.isInRange((int) number - 1, column));
    }

    private int nextColumn(int previous) throws IOException {
        String reference = xml.attribute("r");
        int column = reference == null
                ? previous + 1
                : CellReference.convertColStringToIndex(StringUtils.stripEnd(reference, "0123456789"));
        if (column <= previous || column >= CellRange.MAX_COLUMNS) {
            throw new IOException("the cells of its row " + number + " are out of order, so it is damaged.");
        }
        return column;
    }

    private CellFormat.@Nullable Value readCell() throws XMLStreamException, IOException {
        String type = requireNonNullElse(xml.attribute("t"), "n");
        String style = xml.attribute("s");
        String stored = null;
        boolean formula = false;
        for (String element = xml.nextWithin("c"); element != null; element = xml.nextWithin("c")) {
            switch (element) {
                case "v" -> stored = xml.text();
                case "is" -> stored = xml.richText();
                default -> formula |= element.equals("f");
            }
        }
        if (stored == null || (stored.isEmpty() && !type.equals("inlineStr"))) {
            return formula && !(type.equals("str") && stored != null) ? NOT_COMPUTED : null;
        }
        if (formula && zeroIsPlaceholder && stored.equals("0")) {
            return NOT_COMPUTED;
        }
        zeroIsPlaceholder &= !formula;
        return switch (type) {
            case "n" ->
                workbook.style(style == null ? 0 : Integer.parseInt(style)).read(stored.strip(), workbook.date1904());
            case "s" -> new CellFormat.Value(workbook.sharedString(Integer.parseInt(stored.strip())), CellType.STRING);
            case "inlineStr" -> new CellFormat.Value(stored, CellType.STRING);
            case "str" -> new CellFormat.Value(XmlCursor.unescape(stored), CellType.STRING);
            case "b" ->
                new CellFormat.Value(String.valueOf(stored.equals("1") || stored.equals("true")), CellType.BOOLEAN);
            case "d" ->
                new CellFormat.Value(
                        stored,
                        DateTimeText.parse(stored) != null
                                ? CellType.DATE
                                : stored.contains("P") ? CellType.DURATION : CellType.TIME_OF_DAY);
            case "e" -> new CellFormat.Value(stored, CellType.ERROR);
            default ->
                throw new IOException(
                        "a cell of its row " + number + " has the unknown type " + Json.write(type) + ".");
        };
    }

    private String explain(String error, int column) {
        String cell = "the cell " + CellReference.convertNumToColString(column) + number;
        return error.startsWith("#")
                ? "%s has the error %s. If that stands for NULL, set xlsx.nullValues under files: `xlsx: {nullValues: [%s]}`"
                        .formatted(cell, error, Json.write(error))
                : cell + " cannot be read: " + error;
    }

    private IOException damaged(Exception cause) {
        return new IOException("a sheet is damaged after row " + number + ": " + Causes.describe(cause), cause);
    }
}
