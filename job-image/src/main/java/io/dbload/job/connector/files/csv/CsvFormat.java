package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvDialect;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.ForeignFormats;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.CellShape;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.table.LineReader;
import io.dbload.job.connector.files.table.TableFile;
import io.dbload.job.connector.files.table.TableFormat;
import io.dbload.job.connector.files.table.TableRows;
import io.dbload.job.connector.files.text.TextFile;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.ReadHints;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.plans.logical.Sample;

/** Delimited text. What the manifest does not say about a file is detected from its first lines. */
public record CsvFormat(SourceLocation storage, CsvSpec spec, boolean stated) implements TableFormat {

    private static final int SAMPLED_CHARS = 1 << 18;
    private static final int MAX_SAMPLED_CHARS = 1 << 26;

    /** This is how Excel declares the delimiter. */
    private static final Pattern DECLARED_DELIMITER = Pattern.compile("(?i)\"?sep=(.)\"?(?:\\r\\n?|\\n)");

    @Override
    public Sample sample(SourceFile file, ReadHints hints) throws IOException {
        if (spec.delimiter() != null && spec.delimiter().length() > 1) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, "csv.delimiter must be a character of the Basic Multilingual Plane.");
        }
        TableOptions options = new TableOptions(
                FileFormat.CSV,
                spec.header(),
                spec.skipLines(),
                spec.footerLines(),
                spec.columnNames(),
                Boolean.TRUE.equals(spec.keepEmptyRows()));
        try (TextFile text = TextFile.open(storage, FileRange.whole(file), spec.encoding())) {
            int skipped = 0;
            while (skipped < requireNonNullElse(spec.skipLines(), 0)
                    && text.reader().readLine() != null) {
                skipped++;
            }
            CsvSample.Text start = start(text, skipped);
            if (!stated) {
                ForeignFormats.refuseText(start.text(), file.name());
            }
            String delimiter = spec.delimiter();
            Matcher declared = DECLARED_DELIMITER.matcher(start.text());
            if (declared.lookingAt()) {
                delimiter = requireNonNullElse(delimiter, declared.group(1));
                start = new CsvSample.Text(start.text().substring(declared.end()), skipped + 1L, start.complete());
            }
            CsvSample sample = QuotingDetection.of(
                    start,
                    spec,
                    delimiter != null
                            ? delimiter.charAt(0)
                            : DelimiterDetection.of(start, spec, options, hints, file.name()),
                    file.name());
            return describe(file, text, start, sample, options, hints);
        }
    }

    @Override
    public FormatReader.Size measure(SourceFile file, TableFile table) throws IOException {
        FileRange whole = FileRange.whole(file);
        TextFile text = TextFile.open(storage, whole, ((CsvFile) table).encoding());
        try (TableRows rows = new TableRows(table, ((CsvFile) table).read(text, whole), true, true)) {
            return text.measure(file, () -> rows.next() != null);
        }
    }

    private Sample describe(
            SourceFile file,
            TextFile text,
            CsvSample.Text start,
            CsvSample sample,
            TableOptions options,
            ReadHints hints)
            throws IOException {
        TableLayout layout = TableLayout.detect(sample.lines(), options, hints, file.name());
        CsvSyntax syntax = hasNullMarkers(start, sample, layout, hints, file)
                ? sample.syntax()
                : sample.syntax().withoutNullMarker();
        // Titles are not parsed, since their quotes need not pair up.
        int rawLines = (int)
                Math.max(start.linesBefore(), layout.header().isEmpty() ? layout.firstLine() - 1 : layout.titleLines());
        CsvFile csv = new CsvFile(
                storage,
                file.name(),
                text.knownEncoding().orElse(null),
                syntax,
                rawLines,
                text.isSplittable(),
                openQuestions(sample, start),
                layout,
                options);

        if (layout.columns().isEmpty() && !start.complete()) {
            throw new IOException(
                    "its first line does not end. If quotes are ordinary characters, set `csv: {quote: \"\"}` under files.");
        }
        return new Sample(
                csv,
                lines(csv, start, sample),
                start.complete(),
                text.knownEncoding().orElse("UTF-8") + ", " + sample.syntax().describe());
    }

    /** Reads the sample again as a task would, so that a flaw or a doubt in it fails the load before anything is written. */
    private static LineReader lines(CsvFile csv, CsvSample.Text start, CsvSample sample) throws IOException {
        BufferedReader text = new BufferedReader(new StringReader(start.text()));
        long skipped = start.linesBefore();
        while (skipped < csv.rawLines() && text.readLine() != null) {
            skipped++;
        }
        long last = sample.lines().isEmpty()
                ? 0
                : sample.lines().get(sample.lines().size() - 1).number();
        return new CsvLines(csv, text, skipped, start.complete() ? Long.MAX_VALUE : last);
    }

    /** In a file with a header and without tabs, {@code \N} is a null word like any other, unless it stands where text cannot. */
    private static boolean hasNullMarkers(
            CsvSample.Text start, CsvSample sample, TableLayout layout, ReadHints hints, SourceFile file)
            throws IOException {
        CsvSyntax syntax = sample.syntax();
        boolean likeDump =
                syntax.dialect() != CsvDialect.STANDARD || layout.header().isEmpty() || syntax.delimiter() == '\t';
        if (likeDump || !syntax.guessed() || !start.text().contains("\\N")) {
            return likeDump;
        }
        List<Line> rows = start.parse(syntax.withoutNullMarker(), Integer.MAX_VALUE - 1).lines().stream()
                .filter(line -> line.number() >= layout.firstLine())
                .toList();
        int[] marked = IntStream.range(0, layout.columns().size())
                .filter(i -> rows.stream().anyMatch(row -> "\\N".equals(row.cell(i))))
                .toArray();
        boolean amongValues = IntStream.of(marked)
                .anyMatch(i -> hints.categoryOf(layout.columns().get(i))
                        .map(category -> category != ColumnCategory.TEXT)
                        .orElseGet(() -> CellShape.isTyped(CellShape.inColumn(rows, i))));
        if (marked.length > 0 && !amongValues) {
            hints.warn("\\N in " + file.name()
                    + " is read as text. If it stands for NULL, set `csv: {nullValue: '\\N'}` under files.");
        }
        return amongValues;
    }

    private Set<CsvFile.Question> openQuestions(CsvSample sample, CsvSample.Text start) {
        Set<CsvFile.Question> open = EnumSet.noneOf(CsvFile.Question.class);
        CsvSyntax syntax = sample.syntax();
        SyntaxClues clues = sample.clues();
        boolean standard =
                spec.dialect() == null && syntax.dialect() == CsvDialect.STANDARD && syntax.escape() == CsvSyntax.NONE;
        // The dumps of databases have neither doubled quotes nor the line ends of Windows.
        if (standard
                && !clues.hasLiteralBackslash()
                && !clues.hasDoubledQuotes()
                && (clues.hasDumpMarker() || !start.text().contains("\r\n"))) {
            open.add(CsvFile.Question.BACKSLASHES);
        }
        if (!QuotingDetection.isStated(spec) && !clues.hasDoubledQuotes() && "\t|".indexOf(syntax.delimiter()) >= 0) {
            open.add(CsvFile.Question.QUOTES);
        }
        if (spec.comment() == null) {
            open.add(CsvFile.Question.COMMENTS);
        }
        return open;
    }

    /** Returns enough of the file to hold its first line, unless that is longer than any header could be. */
    private static CsvSample.Text start(TextFile text, int skipped) throws IOException {
        int wanted = SAMPLED_CHARS;
        String start = text.peek(wanted);
        while (start.length() == wanted
                && wanted < MAX_SAMPLED_CHARS
                && start.strip().lines().limit(2).count() < 2) {
            wanted *= 16;
            start = text.peek(wanted);
        }
        return new CsvSample.Text(start, skipped, start.length() < wanted);
    }
}
