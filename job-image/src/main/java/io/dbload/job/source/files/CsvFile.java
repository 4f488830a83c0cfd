package io.dbload.job.source.files;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.SourceRow;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One CSV file, read by RFC 4180. */
final class CsvFile implements Closeable {
    private static final int LONGEST_FIELD = 256 << 20;
    private static final int MOST_FIELDS = 16_384;

    private final SourceFile file;
    private final CsvSpec spec;
    private final TextFile text;
    private final Iterator<Line> lines;
    private final char delimiter;
    private final List<String> columns;
    private @Nullable Line unread;

    /** @param values null where a field is NULL */
    record Line(long number, List<@Nullable String> values) {
        boolean blank() {
            return values.isEmpty();
        }
    }

    private CsvFile(SourceFile file, CsvSpec spec, TextFile text) throws IOException {
        this.file = file;
        this.spec = spec;
        this.text = text;
        for (int i = 0; i < spec.skipLinesOrDefault(); i++) {
            text.reader().readLine();
        }
        delimiter = spec.delimiter() != null
                ? spec.delimiter().charAt(0)
                : CsvDelimiter.detect(text.peek(1 << 16), file.name());
        lines = CsvReader.builder()
                .fieldSeparator(requireNonNullElse(spec.delimiter(), String.valueOf(delimiter)))
                .skipEmptyLines(false)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .allowUnclosedQuote(false)
                .maxBufferSize(LONGEST_FIELD)
                .build(new Handler(spec), text.reader())
                .iterator();
        Line first = read();
        while (first != null && first.blank()) {
            first = read();
        }
        columns = first == null ? List.of() : names(first);
        unread = spec.headerOrDefault() ? null : first;
    }

    static CsvFile open(Storage storage, SourceFile file, CsvSpec spec) throws IOException {
        TextFile text = TextFile.open(storage, file, spec.encoding());
        try {
            return new CsvFile(file, spec, text);
        } catch (IOException | RuntimeException e) {
            text.close();
            throw e;
        }
    }

    List<String> columns() {
        return columns;
    }

    Reading.Size measure() {
        return text.measure(file, this::next);
    }

    /** The next line of data. A blank line is none, unless it is the NULL of a lone column. */
    @Nullable
    Line next() {
        Line line = unread != null ? unread : read();
        unread = null;
        while (line != null && line.blank()) {
            line = columns.size() == 1 ? new Line(line.number(), Collections.singletonList(null)) : read();
        }
        return line;
    }

    /** Why a line is no row, if it is not. */
    SourceRow.@Nullable Flaw flaw(Line line) {
        if (line.values().size() == columns.size()) {
            return null;
        }
        String reason = "it has %s, but the first line has %d"
                .formatted(Formats.count(line.values().size(), "field"), columns.size());
        String input = line.values().stream()
                .map(value -> requireNonNullElse(value, ""))
                .collect(joining(String.valueOf(delimiter)));
        return new SourceRow.Flaw(
                null, columns.size() == 1 ? reason + " (if that is a title, set csv.skipLines)" : reason, input);
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private @Nullable Line read() {
        try {
            return lines.hasNext() ? lines.next() : null;
        } catch (CsvParseException e) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "%s is not CSV. %s: %s".formatted(file.name(), e.getMessage(), Causes.describe(e)),
                    e);
        }
    }

    private List<String> names(Line first) {
        Set<String> names = new LinkedHashSet<>();
        for (String given : first.values()) {
            boolean unnamed = !spec.headerOrDefault() || given == null || given.isBlank();
            String name = unnamed
                    ? "column_" + (names.size() + 1)
                    : requireNonNull(given).strip();
            if (name.indexOf(0) >= 0) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "The header of " + file.name()
                                + " holds NUL characters. If the file is UTF-16, set csv.encoding to UTF-16LE or UTF-16BE.");
            }
            if (!names.add(name)) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "The header of %s has \"%s\" twice. If that line is no header, set csv.header or csv.skipLines."
                                .formatted(file.name(), name));
            }
        }
        return List.copyOf(names);
    }

    /** Keeps apart an empty field, which is NULL, and a quoted one, which is empty text. */
    private static final class Handler extends AbstractBaseCsvCallbackHandler<Line> {
        private final CsvSpec spec;
        private List<@Nullable String> values = new ArrayList<>();

        Handler(CsvSpec spec) {
            this.spec = spec;
        }

        @Override
        protected void handleBegin(long line) {
            values = new ArrayList<>(values.size());
        }

        @Override
        protected void handleField(int index, char[] buffer, int offset, int length, boolean quoted) {
            if (index >= MOST_FIELDS) {
                throw new CsvParseException("A line has more than " + MOST_FIELDS + " fields");
            }
            String value = new String(buffer, offset, length);
            values.add(!quoted && (length == 0 || value.equals(spec.nullValue())) ? null : value);
        }

        @Override
        protected Line buildRecord() {
            return new Line(getStartingLineNumber() + spec.skipLinesOrDefault(), values);
        }
    }
}
