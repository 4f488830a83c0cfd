package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvDialect;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.Line;
import java.io.IOException;
import java.io.Reader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * Splits delimited text into records. An unquoted empty field is NULL, and a quoted one is empty text. The parser is our
 * own because no maintained library reads the backslash dialects of PostgreSQL and MySQL.
 */
final class CsvParser {

    private static final int MAX_FIELD_CHARS = 128 << 20;
    private static final int MAX_FIELDS = 16_384;
    private static final int END = -1;
    private static final List<CellType> QUOTED_FIRST = Collections.nCopies(MAX_FIELDS + 1, CellType.STRING);

    /** What a record breaks of its syntax. The parser reads on as well as it can. */
    enum Flaw {
        TEXT_AFTER_QUOTE,
        OPEN_QUOTE,
        UNKNOWN_ESCAPE
    }

    private final Reader input;
    private final CsvSyntax syntax;
    private final char delimiter;
    private final boolean escapes;
    private final int quote;

    /** Whether an unquoted field without a backslash is its own value. */
    private final boolean plain;

    private final char[] buffer = new char[1 << 16];
    private final StringBuilder field = new StringBuilder();
    private final SyntaxClues clues = new SyntaxClues();
    private int position;
    private int limit;
    private long line;
    private int width = 4;
    private boolean blank;
    private @Nullable Flaw flaw;

    CsvParser(Reader input, CsvSyntax syntax, long linesBefore) {
        this.input = input;
        this.syntax = syntax;
        this.delimiter = syntax.delimiter();
        this.escapes = syntax.dialect() != CsvDialect.STANDARD;
        this.quote = syntax.quote();
        this.plain = !escapes && !syntax.trim() && syntax.nullValues().isEmpty();
        this.line = linesBefore;
    }

    /** Returns the next record, or null at the end. If its first field is quoted, its cells count as strings. */
    @Nullable
    Line next() throws IOException {
        skipComments();
        if (peek() == END || (escapes && (startsWith("\\.\n") || startsWith("\\.\r\n")) && skipEndMarker())) {
            return null;
        }
        long number = line + 1;
        boolean quotedFirst = peek() == quote;
        List<@Nullable String> cells = new ArrayList<>(width);
        blank = true;
        flaw = null;
        int end;
        do {
            if (cells.size() == MAX_FIELDS) {
                throw new IOException("line " + number + " has more than " + MAX_FIELDS + " fields");
            }
            cells.add(readField(cells.isEmpty()));
            end = read();
        } while (end == delimiter);
        if (end == '\r' && peek() == '\n') {
            position++;
        }
        line++;
        width = cells.size();
        return new Line(number, cells, blank, quotedFirst ? QUOTED_FIRST : null);
    }

    /** Returns what is wrong with the last record. */
    @Nullable
    Flaw flaw() {
        return flaw;
    }

    /** Returns the number of the last record's last line. */
    long lastLine() {
        return line;
    }

    SyntaxClues clues() {
        return clues;
    }

    /** Reads the most common field, which is unquoted, has no backslash, and ends inside the buffer. */
    private @Nullable String readField(boolean first) throws IOException {
        char[] chars = buffer;
        char separator = delimiter;
        int start = position;
        int end = limit;
        if (plain && !first && start < end && chars[start] != quote) {
            for (int i = start; i < end && chars[i] != '\\'; i++) {
                char next = chars[i];
                if (next == separator || (next <= '\r' && (next == '\n' || next == '\r'))) {
                    position = i;
                    blank &= i == start;
                    return i == start ? null : new String(chars, start, i - start);
                }
            }
        }
        return readAnyField(first);
    }

    private @Nullable String readAnyField(boolean first) throws IOException {
        if (syntax.trim()) {
            clues.observeSpacing(
                    first,
                    peek() == ' ',
                    peek() == END || peek() == '\n' || peek() == '\r' || peek() == syntax.quote());
            skipSpaces();
        }
        if (peek() == quote) {
            blank = false;
            return readQuoted();
        }
        String raw = syntax.trim() ? StringUtils.stripEnd(readUnquoted(), " \t") : readUnquoted();
        if (raw.isEmpty()) {
            blank &= !escapes || first;
            return escapes ? "" : null;
        }
        // DOS programs end a file with Ctrl-Z.
        blank &= first && (raw.isBlank() || raw.equals("\u001a"));
        if (!plain && syntax.nullValues().contains(raw)) {
            clues.observeBackslashes(raw, delimiter);
            return null;
        }
        if (raw.indexOf('\\') < 0) {
            return raw;
        }
        clues.observeBackslashes(raw, delimiter);
        return raw.equals("\\N") && (escapes || syntax.guessed()) ? null : escapes ? unescape(raw) : raw;
    }

    /** Returns a field with its escapes still in it. */
    private String readUnquoted() throws IOException {
        field.setLength(0);
        int escape = escapes ? '\\' : CsvSyntax.NONE;
        while (position < limit || fill(1)) {
            char[] chars = buffer;
            int start = position;
            int i = start;
            while (i < limit && chars[i] != delimiter && chars[i] != '\n' && chars[i] != '\r' && chars[i] != escape) {
                i++;
            }
            position = i;
            if (i < limit && !escapes && field.isEmpty()) {
                return i == start ? "" : new String(chars, start, i - start);
            }
            append(start, i);
            if (i < limit) {
                if (chars[i] == escape) {
                    appendEscaped();
                } else if (chars[i] == '\r' && syntax.dialect() == CsvDialect.MYSQL && !startsWith("\r\n")) {
                    field.append((char) read());
                } else {
                    break;
                }
            }
        }
        return field.toString();
    }

    private String readQuoted() throws IOException {
        position++;
        int escape = escapes ? '\\' : syntax.escape();
        field.setLength(0);
        clues.observeQuoted();
        while (true) {
            int start = position;
            int i = start;
            while (i < limit && buffer[i] != quote && buffer[i] != escape && buffer[i] != '\n' && buffer[i] != '\r') {
                i++;
            }
            position = i;
            append(start, i);
            int next = peek();
            if (next == END) {
                flaw = Flaw.OPEN_QUOTE;
                return field.toString();
            } else if (next == '\n' || next == '\r') {
                field.append((char) read());
                line += next == '\r' && peek() == '\n' ? 0 : 1;
            } else if (next == escape && escapes) {
                appendEscaped();
            } else if (next == escape) {
                position++;
                field.append((char) (peek() == quote || peek() == escape ? read() : escape));
            } else if (next == quote) {
                position++;
                if (peek() != quote) {
                    return closeQuoted();
                }
                field.append((char) read());
                clues.observeDoubledQuote();
            }
        }
    }

    private String closeQuoted() throws IOException {
        String text = field.toString();
        if (syntax.trim()) {
            skipSpaces();
        }
        int next = peek();
        if (next != delimiter && next != '\n' && next != '\r' && next != END) {
            flaw = Flaw.TEXT_AFTER_QUOTE;
            return text + readUnquoted();
        }
        if (text.indexOf('\\') < 0) {
            return text;
        }
        if (!text.equals("\\N")) {
            clues.observeBackslashes(text, delimiter);
        }
        return escapes ? unescape(text) : text;
    }

    private void appendEscaped() throws IOException {
        field.append((char) read());
        // COPY never writes an escaped line break, so that every line break of its format ends a row.
        if (peek() != END && !(syntax.dialect() == CsvDialect.POSTGRES && (peek() == '\n' || peek() == '\r'))) {
            line += peek() == '\n' ? 1 : 0;
            field.append((char) read());
        }
    }

    private String unescape(String raw) {
        String text = BackslashEscapes.decode(raw, syntax);
        flaw = text == null && flaw == null ? Flaw.UNKNOWN_ESCAPE : flaw;
        return requireNonNullElse(text, raw);
    }

    private void append(int start, int end) throws IOException {
        if (field.length() + (end - start) > MAX_FIELD_CHARS) {
            throw new IOException(
                    "a field near line " + (line + 1) + " has more than 128 Mi characters. Is a quote left open?");
        }
        field.append(buffer, start, end - start);
    }

    /** Returns whether nothing follows the line that ends the data of a COPY. */
    private boolean skipEndMarker() throws IOException {
        fill(8);
        return limit - position <= 5 && new String(buffer, position + 2, limit - position - 2).isBlank();
    }

    private void skipComments() throws IOException {
        while (!syntax.comment().isEmpty() && startsWith(syntax.comment())) {
            int next = read();
            while (next != '\n' && next != '\r' && next != END) {
                next = read();
            }
            position += next == '\r' && peek() == '\n' ? 1 : 0;
            line++;
        }
    }

    private void skipSpaces() throws IOException {
        while ((peek() == ' ' || peek() == '\t') && peek() != delimiter) {
            position++;
        }
    }

    private boolean startsWith(String text) throws IOException {
        return peek() == text.charAt(0)
                && fill(text.length())
                && new String(buffer, position, text.length()).equals(text);
    }

    private int peek() throws IOException {
        return position < limit || fill(1) ? buffer[position] : END;
    }

    private int read() throws IOException {
        return position < limit || fill(1) ? buffer[position++] : END;
    }

    /** Returns whether the buffer has so many unread characters, after reading more if need be. */
    private boolean fill(int wanted) throws IOException {
        while (limit - position < wanted) {
            System.arraycopy(buffer, position, buffer, 0, limit - position);
            limit -= position;
            position = 0;
            int count = input.read(buffer, limit, buffer.length - limit);
            if (count < 0) {
                return false;
            }
            limit += count;
        }
        return true;
    }
}
