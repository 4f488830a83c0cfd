package io.dbload.job.connector.files.xlsx;

import io.dbload.api.spec.ArchiveSpec;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.table.LineReader;
import io.dbload.job.connector.files.table.TableFile;
import io.dbload.job.connector.files.text.RowBoundaries;
import io.dbload.job.spi.Origins;
import io.dbload.job.storage.StorageErrors;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A sheet whose table has been found.
 *
 * @param margin the number of empty columns between the range's start and the table
 */
record SheetFile(
        SourceLocation storage,
        String name,
        String sheet,
        CellRange range,
        int margin,
        Set<String> nullValues,
        ArchiveSpec limit,
        TableLayout layout,
        TableOptions options)
        implements TableFile {

    @Override
    public char delimiter() {
        return ',';
    }

    @Override
    public Origins.Part part() {
        return new Origins.Part(name, "row");
    }

    @Override
    public Optional<RowBoundaries> boundaries() {
        return Optional.empty();
    }

    @Override
    public LineReader open(FileRange whole) throws IOException {
        Workbook workbook = Workbook.open(storage, whole.file(), limit);
        try {
            SheetRows rows = rows(workbook);
            return lines(rows::next, () -> {
                try (workbook) {
                    rows.close();
                }
            });
        } catch (IOException | RuntimeException e) {
            workbook.close();
            throw e;
        }
    }

    Workbook.Sheet find(Workbook workbook) {
        return workbook.sheets().stream()
                .filter(each -> each.name().equals(sheet))
                .findFirst()
                .orElseThrow(() -> StorageErrors.changed(name, null));
    }

    SheetRows rows(Workbook workbook) throws IOException {
        return new SheetRows(workbook, find(workbook), range, nullValues, options.footer() != null);
    }

    /** Returns the rows of the sheet as lines of the table. */
    LineReader lines(IOSupplier<@Nullable Line> rows, Closeable release) {
        int width = layout.columns().size();
        Set<Long> outside = new HashSet<>();
        return new LineReader() {
            @Override
            public @Nullable Line next() throws IOException {
                Line row = rows.get();
                if (row != null
                        && (hasValue(row, 0, margin)
                                || hasValue(row, margin + layout.columns().size(), row.width()))) {
                    outside.add(row.number());
                }
                return row == null ? null : cut(row, margin, width);
            }

            @Override
            public @Nullable String problem(Line line) {
                return outside.contains(line.number())
                        ? "it has a value outside the columns of the table. Set xlsx.range to the cells to read"
                        : null;
            }

            @Override
            public void close() throws IOException {
                release.close();
            }
        };
    }

    /** Returns exactly so many cells of a row, after its margin. */
    static Line cut(Line row, int margin, int width) {
        List<@Nullable String> cells = new ArrayList<>(width);
        List<CellType> types = new ArrayList<>(width);
        for (int i = margin; i < margin + width; i++) {
            cells.add(row.cell(i));
            types.add(i < row.width() ? row.type(i) : CellType.UNTYPED);
        }
        return new Line(row.number(), cells, row.blank(), types);
    }

    private static boolean hasValue(Line row, int from, int to) {
        return IntStream.range(from, to).anyMatch(i -> !StringUtils.isEmpty(row.cell(i)));
    }
}
