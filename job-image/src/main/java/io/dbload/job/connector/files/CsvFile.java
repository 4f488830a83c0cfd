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

/** A piece of one CSV file, read by RFC 4180. */
final class CsvFile implements Closeable {
    private static final int LONGEST_FIELD = 128 << 20;
    private static final int MOST_FIELDS = 16_384;
    private static final int SAMPLED_CHARS = 1 << 18;

    private final FileRange piece;
    private final TextFile text;
    private final Iterator<Line> lines;
    private final Head head;
    private final long linesBefore;
    private @Nullable Line unread;

    /**
     * What the top of a file says about all of it.
     *
     * @param encoding absent while nothing has settled it
     * @param boundaries absent if the file cannot be cut
     */
    record Head(
            CsvLayout layout,
            List<String> columns,
            @Nullable String encoding,
            @Nullable RowBoundaries boundaries) implements Serializable {}

    /**
     * @param values null where a field is NULL
     * @param blank also for a row of bare delimiters, as a spreadsheet saves an empty one
     */
    record Line(long number, List<@Nullable String> values, boolean blank) {}

    private CsvFile(FileRange piece, CsvSpec spec, @Nullable Head known, TextFile text) throws IOException {
        this.piece = piece;
        this.text = text;
        String sample = known == null ? text.peek(SAMPLED_CHARS) : "";
        CsvLayout layout = known != null
                ? known.layout()
                : CsvLayout.detect(
                        sample,
                        sample.length() < SAMPLED_CHARS,
                        spec,
                        piece.file().name());
        boolean top = piece.start() == 0;
        for (int i = 0; top && i < layout.skipLines(); i++) {
            text.reader().readLine();
        }
        linesBefore = top ? layout.skipLines() : piece.linesBefore();
        lines = CsvReader.builder()
                .fieldSeparator(layout.delimiter())
                .skipEmptyLines(false)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .allowUnclosedQuote(false)
                .maxBufferSize(LONGEST_FIELD)
                .build(new Handler(spec.nullValue(), linesBefore, layout.trailing()), text.reader())
                .iterator();
        Line first = top ? read() : null;
        while (first != null && first.blank()) {
            first = read();
        }
        unread = layout.header() ? null : first;
        boolean cuts = text.canBeCut() && layout.delimiter().charAt(0) < 128;
        head = known != null
                ? known
                : new Head(
                        layout,
                        first == null ? List.of() : names(first, layout.header()),
                        text.settledEncoding().orElse(null),
                        cuts ? new RowBoundaries((byte) layout.delimiter().charAt(0), layout.skipLines()) : null);
    }

    /** @param head absent to find it out, from a piece that starts at the top */
    static CsvFile open(SourceLocation storage, FileRange piece, CsvSpec spec, @Nullable Head head) throws IOException {
        TextFile text = TextFile.open(storage, piece, head == null ? spec.encoding() : head.encoding());
        try {
            return new CsvFile(piece, spec, head, text);
        } catch (IOException | RuntimeException e) {
            text.close();
            throw e;
        }
    }

    Head head() {
        return head;
    }

    String encoding() {
        return text.settledEncoding().orElse("UTF-8");
    }

    FormatReader.Size measure() {
        return text.measure(piece.file(), this::next);
    }

    /** The next line of data. A blank line is none, unless it is the value of a lone column. */
    @Nullable
    Line next() {
        Line line = unread != null ? unread : read();
        unread = null;
        while (line != null && line.blank() && head.columns().size() != 1) {
            line = read();
        }
        return line != null && line.values().isEmpty()
                ? new Line(line.number(), Collections.singletonList(null), true)
                : line;
    }

    /** Why a line is no row, if it is not. */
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
            // The parser counts lines from the start of its piece.
            String where = Pattern.compile("line (\\d+)")
                    .matcher(String.valueOf(e.getMessage()))
                    .results()
                    .findFirst()
                    .map(line -> " at line " + (Long.parseLong(line.group(1)) + linesBefore))
                    .orElse(" at line " + (linesBefore + 1));
            String cause = Causes.describe(e);
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    piece.file().name() + " is not CSV" + where + ": "
                            + (cause.contains("buffer size")
                                    ? "a field has more than 128 Mi characters. Is a quote left open?"
                                    : cause.replaceFirst(" (in|at) (record starting at )?line \\d+", "")),
                    e);
        }
    }

    private List<String> names(Line first, boolean header) {
        Set<String> names = new LinkedHashSet<>();
        for (String given : first.values()) {
            String name = !header || given == null || given.isBlank() ? "column_" + (names.size() + 1) : given.strip();
            if (!names.add(name)) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "The header of %s has \"%s\" twice. If that line is no header, set csv.header or csv.skipLines."
                                .formatted(piece.file().name(), name));
            }
        }
        return List.copyOf(names);
    }

    /** Keeps apart an empty field, which is NULL, and a quoted one, which is empty text. */
    private static final class Handler extends AbstractBaseCsvCallbackHandler<Line> {
        private final @Nullable String nullValue;
        private final long linesBefore;
        private final boolean trailing;
        private boolean blank;
        private List<@Nullable String> values = new ArrayList<>();

        Handler(@Nullable String nullValue, long linesBefore, boolean trailing) {
            this.trailing = trailing;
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
            if (index >= MOST_FIELDS) {
                throw new CsvParseException("A line has more than " + MOST_FIELDS + " fields");
            }
            String value = new String(buffer, offset, length);
            blank &= !quoted && (length == 0 || (index == 0 && value.isBlank()));
            values.add(!quoted && (length == 0 || value.equals(nullValue)) ? null : value);
        }

        @Override
        protected Line buildRecord() {
            if (trailing && values.size() > 1 && values.get(values.size() - 1) == null) {
                values.remove(values.size() - 1);
            }
            return new Line(getStartingLineNumber() + linesBefore, values, blank);
        }
    }
}
