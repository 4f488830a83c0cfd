package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.util.Causes;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a range of one CSV file according to RFC 4180. */
final class CsvFile implements Closeable {
    private static final int MAX_FIELD_CHARS = 128 << 20;
    private static final int MAX_FIELDS = 16_384;
    private static final int SAMPLED_CHARS = 1 << 18;

    private final FileRange range;
    private final TextFile text;
    private final Iterator<Line> lines;
    private final Head head;
    private final long linesBefore;
    private @Nullable Line pendingLine;

    /**
     * The properties of a whole file that are detected from its first lines.
     *
     * @param encoding the character set, or null if it is not yet known
     * @param boundaries how to find the starts of rows, or null if the file cannot be split
     */
    record Head(
            CsvLayout layout,
            List<String> columns,
            @Nullable String encoding,
            @Nullable RowBoundaries boundaries) implements Serializable {}

    /**
     * One parsed CSV record.
     *
     * @param values the fields, with null for NULL
     * @param blank whether the line is empty or has only delimiters, which is how a spreadsheet saves an empty row
     */
    record Line(long number, List<@Nullable String> values, boolean blank) {}

    private CsvFile(FileRange range, CsvSpec spec, @Nullable Head knownHead, TextFile text) throws IOException {
        this.range = range;
        this.text = text;
        String sample = knownHead == null ? text.peek(SAMPLED_CHARS) : "";
        CsvLayout layout = knownHead != null
                ? knownHead.layout()
                : CsvLayout.detect(
                        sample,
                        sample.length() < SAMPLED_CHARS,
                        spec,
                        range.file().name());
        boolean atFileStart = range.start() == 0;
        for (int i = 0; atFileStart && i < layout.skipLines(); i++) {
            text.reader().readLine();
        }
        linesBefore = atFileStart ? layout.skipLines() : range.linesBefore();
        lines = CsvReader.builder()
                .fieldSeparator(layout.delimiter())
                .skipEmptyLines(false)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .allowUnclosedQuote(false)
                .maxBufferSize(MAX_FIELD_CHARS)
                .build(new Handler(spec.nullValue(), linesBefore, layout.trailingDelimiter()), text.reader())
                .iterator();
        Line first = atFileStart ? read() : null;
        while (first != null && first.blank()) {
            first = read();
        }
        pendingLine = layout.header() ? null : first;
        boolean splittable = text.isSplittable() && layout.delimiter().charAt(0) < 128;
        head = knownHead != null
                ? knownHead
                : new Head(
                        layout,
                        first == null ? List.of() : columnNames(first, layout.header()),
                        text.knownEncoding().orElse(null),
                        splittable ? new RowBoundaries((byte) layout.delimiter().charAt(0), layout.skipLines()) : null);
    }

    /**
     * @param head the file's head, or null to detect it, in which case the range must begin at the start of the file
     */
    static CsvFile open(SourceLocation storage, FileRange range, CsvSpec spec, @Nullable Head head) throws IOException {
        TextFile text = TextFile.open(storage, range, head == null ? spec.encoding() : head.encoding());
        try {
            return new CsvFile(range, spec, head, text);
        } catch (IOException | RuntimeException e) {
            text.close();
            throw e;
        }
    }

    Head head() {
        return head;
    }

    String encoding() {
        return text.knownEncoding().orElse("UTF-8");
    }

    FormatReader.Size measure() {
        return text.measure(range.file(), this::next);
    }

    /**
     * Returns the next line of data, or null at the end. Blank lines are skipped unless the file has only one column.
     */
    @Nullable
    Line next() {
        Line line = pendingLine != null ? pendingLine : read();
        pendingLine = null;
        while (line != null && line.blank() && head.columns().size() != 1) {
            line = read();
        }
        return line != null && line.values().isEmpty()
                ? new Line(line.number(), Collections.singletonList(null), true)
                : line;
    }

    /** Returns the reason why a line is not a valid row, or null if it is valid. */
    SourceRow.@Nullable ParseError parseError(Line line) {
        int width = head.columns().size();
        if (line.values().size() == width) {
            return null;
        }
        String reason = "it has %s, but the first line has %d"
                .formatted(Formats.count(line.values().size(), "field"), width);
        String input = line.values().stream()
                .map(value -> requireNonNullElse(value, ""))
                .collect(joining(head.layout().delimiter()));
        return new SourceRow.ParseError(
                null, width == 1 ? reason + " (if that is a title, set csv.skipLines)" : reason, input);
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private @Nullable Line read() {
        try {
            return lines.hasNext() ? lines.next() : null;
        } catch (CsvParseException e) {
            // The parser counts lines from the start of its range.
            String where = Pattern.compile("line (\\d+)")
                    .matcher(String.valueOf(e.getMessage()))
                    .results()
                    .findFirst()
                    .map(line -> " at line " + (Long.parseLong(line.group(1)) + linesBefore))
                    .orElse(" at line " + (linesBefore + 1));
            String cause = Causes.describe(e);
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    range.file().name() + " is not CSV" + where + ": "
                            + (cause.contains("buffer size")
                                    ? "a field has more than 128 Mi characters. Is a quote left open?"
                                    : cause.replaceFirst(" (in|at) (record starting at )?line \\d+", "")),
                    e);
        }
    }

    private List<String> columnNames(Line first, boolean header) {
        Set<String> names = new LinkedHashSet<>();
        for (String cell : first.values()) {
            String name = !header || cell == null || cell.isBlank() ? "column_" + (names.size() + 1) : cell.strip();
            if (!names.add(name)) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "The header of %s has \"%s\" twice. If that line is no header, set csv.header or csv.skipLines."
                                .formatted(range.file().name(), name));
            }
        }
        return List.copyOf(names);
    }

    /** Distinguishes an unquoted empty field, which is NULL, from a quoted one, which is empty text. */
    private static final class Handler extends AbstractBaseCsvCallbackHandler<Line> {
        private final @Nullable String nullValue;
        private final long linesBefore;
        private final boolean trailingDelimiter;
        private boolean blank;
        private List<@Nullable String> values = new ArrayList<>();

        Handler(@Nullable String nullValue, long linesBefore, boolean trailingDelimiter) {
            this.trailingDelimiter = trailingDelimiter;
            this.nullValue = nullValue;
            this.linesBefore = linesBefore;
        }

        @Override
        protected void handleBegin(long line) {
            values = new ArrayList<>(values.size());
            blank = true;
        }

        @Override
        protected void handleField(int index, char[] buffer, int offset, int length, boolean quoted) {
            if (index >= MAX_FIELDS) {
                throw new CsvParseException("A line has more than " + MAX_FIELDS + " fields");
            }
            String value = new String(buffer, offset, length);
            blank &= !quoted && (length == 0 || (index == 0 && value.isBlank()));
            values.add(!quoted && (length == 0 || value.equals(nullValue)) ? null : value);
        }

        @Override
        protected Line buildRecord() {
            if (trailingDelimiter && values.size() > 1 && values.get(values.size() - 1) == null) {
                values.remove(values.size() - 1);
            }
            return new Line(getStartingLineNumber() + linesBefore, values, blank);
        }
    }
}
