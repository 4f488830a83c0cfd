package io.dbload.job.connector.files.xlsx;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.ArchiveSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.XlsxSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.HeaderDetection;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.SubheaderDetection;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.detect.TitleDetection;
import io.dbload.job.connector.files.table.TableFile;
import io.dbload.job.connector.files.table.TableFormat;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.plans.logical.Sample;
import org.jspecify.annotations.Nullable;

/** Excel's workbooks. One sheet of each is read. */
public record XlsxFormat(SourceLocation storage, XlsxSpec spec, ArchiveSpec limit) implements TableFormat {

    private static final int SAMPLED_ROWS = 1000;
    private static final int SAMPLED_CELLS = 200_000;

    @Override
    public Sample sample(SourceFile file, ReadHints hints) throws IOException {
        CellRange range = CellRange.of(spec);
        Set<String> nullValues = Set.copyOf(requireNonNullElse(spec.nullValues(), List.of()));
        try (Workbook workbook = Workbook.open(storage, file, limit)) {
            Workbook.Sheet sheet = choose(workbook, file);
            List<Line> sample = new ArrayList<>();
            boolean complete;
            try (SheetRows rows = new SheetRows(workbook, sheet, range, nullValues, spec.footerRows() != null)) {
                complete = read(rows, sample);
            }
            TableOptions options = options(range.hasFirstRow() ? (Integer) 0 : spec.skipRows());
            TitleDetection.Titles titles =
                    TitleDetection.of(cut(sample, margin(sample, 0, hints), 0), options, hints, file.name());
            if (titles.doubt() != null) {
                throw titles.doubt();
            }
            long top = sample.stream()
                    .filter(row -> !row.blank())
                    .skip(titles.count())
                    .findFirst()
                    .map(Line::number)
                    .orElse(1L);
            int margin = margin(sample, top, hints);
            TableLayout layout = TableLayout.detect(cut(sample, margin, top), options(0), hints, file.name());
            if (!layout.header().isEmpty()) {
                SubheaderDetection.check(
                        cut(sample, margin, top).stream()
                                .filter(row -> !row.blank())
                                .toList(),
                        options,
                        hints,
                        file.name());
            }
            SheetFile table = new SheetFile(
                    storage, file.name(), sheet.name(), range, margin, nullValues, limit, layout, options);
            Iterator<Line> again = sample.iterator();
            return new Sample(
                    table,
                    table.lines(() -> again.hasNext() ? again.next() : null, () -> {}),
                    complete,
                    "sheet " + Json.write(sheet.name())
                            + (spec.footerRows() == null
                                            && !workbook.totals(sheet).isEmpty()
                                    ? " without the row that it marks as totals"
                                    : ""));
        }
    }

    private TableOptions options(@Nullable Integer skip) {
        return new TableOptions(
                FileFormat.XLSX,
                spec.header(),
                skip,
                spec.footerRows(),
                spec.columnNames(),
                Boolean.TRUE.equals(spec.keepEmptyRows()));
    }

    @Override
    public FormatReader.Size measure(SourceFile file, TableFile table) throws IOException {
        SheetFile sheet = (SheetFile) table;
        try (Workbook workbook = Workbook.open(storage, file, limit);
                SheetRows rows = sheet.rows(workbook)) {
            long size = sheet.find(workbook).part().getSize();
            long count = 0;
            for (Line row = rows.next(); row != null; row = rows.bytesRead() < 4 << 20 ? rows.next() : null) {
                count += !row.blank() && row.number() >= table.layout().firstLine() ? 1 : 0;
            }
            double scale = rows.bytesRead() < 4 << 20 ? 1 : (double) size / rows.bytesRead();
            // About a quarter of a sheet's XML is values.
            return new FormatReader.Size(Math.round(count * scale), size / 4, "");
        }
    }

    private Workbook.Sheet choose(Workbook workbook, SourceFile file) throws IOException {
        List<String> names =
                workbook.sheets().stream().map(Workbook.Sheet::name).toList();
        String wanted = spec.sheet();
        if (wanted != null) {
            return NameMatcher.match(wanted, names)
                    .map(name -> workbook.sheets().get(names.indexOf(name)))
                    .orElseThrow(() -> new LoadException(
                            ErrorCode.SOURCE_NOT_FOUND,
                            "%s has no sheet %s. Its sheets are %s."
                                    .formatted(
                                            file.name(),
                                            Json.write(wanted),
                                            names.stream().map(Json::write).collect(joining(", ")))));
        }
        Map<Workbook.Sheet, Line> filled = new LinkedHashMap<>();
        for (Workbook.Sheet sheet : workbook.sheets()) {
            firstRow(workbook, sheet).ifPresent(row -> filled.put(sheet, row));
        }
        if (filled.keySet().stream().anyMatch(sheet -> !sheet.hidden())) {
            filled.keySet().removeIf(Workbook.Sheet::hidden);
        }
        if (filled.size() > 1) {
            throw Ambiguity.error(
                    file.name() + " has " + filled.size() + " sheets with data.",
                    "xlsx.sheet",
                    filled.entrySet().stream()
                            .limit(20)
                            .map(sheet -> Ambiguity.Reading.of(
                                    "xlsx",
                                    "sheet",
                                    sheet.getKey().name(),
                                    "for "
                                            + Ambiguity.show(new ArrayList<>(
                                                    sheet.getValue().texts()))))
                            .toArray(Ambiguity.Reading[]::new));
        }
        return Stream.concat(filled.keySet().stream(), workbook.sheets().stream())
                .findFirst()
                .orElseThrow(() -> new IOException("it has no sheet."));
    }

    private static Optional<Line> firstRow(Workbook workbook, Workbook.Sheet sheet) throws IOException {
        try (SheetRows rows = new SheetRows(workbook, sheet, CellRange.of(XlsxSpec.DEFAULT), Set.of(), true)) {
            Line row = rows.next();
            while (row != null && row.blank()) {
                row = rows.next();
            }
            return Optional.ofNullable(row);
        }
    }

    /** Returns whether the sheet has no more rows. Of a run of blank rows at the start, none is kept. */
    private static boolean read(SheetRows rows, List<Line> sample) throws IOException {
        int widest = 1;
        for (Line row = rows.next(); row != null; row = rows.next()) {
            if (!row.blank() || !sample.isEmpty()) {
                sample.add(row);
            }
            widest = Math.max(widest, row.width());
            if (sample.size() >= Math.min(SAMPLED_ROWS, Math.max(50, SAMPLED_CELLS / widest))) {
                return false;
            }
        }
        return true;
    }

    /** Counts the empty columns to the left of the rows. They are the table's own if it is known to be that wide. */
    private int margin(List<Line> sample, long top, ReadHints hints) {
        List<Line> rows = sample.stream()
                .filter(row -> row.number() >= top && !row.blank())
                .toList();
        int width = rows.stream().mapToInt(Line::width).max().orElse(0);
        int known = spec.columnNames() != null
                ? spec.columnNames().size()
                : hints.table().size();
        boolean byName =
                spec.columnNames() == null && !rows.isEmpty() && HeaderDetection.namesTable(rows.get(0), hints);
        return spec.range() != null || (width <= known && !byName)
                ? 0
                : rows.stream()
                        .mapToInt(row -> (int)
                                row.cells().stream().takeWhile(Objects::isNull).count())
                        .min()
                        .orElse(0);
    }

    /** Returns the rows from one on, all as wide as the widest, as a spreadsheet would save them in CSV. */
    private static List<Line> cut(List<Line> sample, int margin, long top) {
        List<Line> rows = sample.stream().filter(row -> row.number() >= top).toList();
        int width = rows.stream().mapToInt(Line::width).max().orElse(0) - margin;
        return rows.stream()
                .map(row -> SheetFile.cut(row, margin, Math.max(0, width)))
                .toList();
    }
}
