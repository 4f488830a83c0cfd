package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.CsvDialect;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.text.RowBoundaries;
import io.dbload.job.spi.LoadException;
import java.io.Serializable;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How a delimited file writes its fields.
 *
 * @param quote the character that encloses a field, or {@link #NONE}
 * @param escape the character that escapes a quote inside quotes, or {@link #NONE}
 * @param comment the start of a comment line, or empty text
 * @param guessed whether no option names the dialect. {@code \N} is then NULL in any dialect, and an escape that the
 *     dialect's own program never writes is a flaw
 */
record CsvSyntax(
        char delimiter,
        int quote,
        int escape,
        CsvDialect dialect,
        boolean trim,
        String comment,
        Set<String> nullValues,
        boolean guessed)
        implements Serializable {

    /** No character has this code, and the end of the input has another. */
    static final int NONE = -2;

    static CsvSyntax of(CsvSpec spec, char delimiter) {
        CsvDialect dialect = requireNonNullElse(spec.dialect(), CsvDialect.STANDARD);
        boolean quotes = dialect == CsvDialect.STANDARD || (dialect == CsvDialect.MYSQL && delimiter != '\t');
        int quote = character(spec.quote(), quotes ? '"' : NONE);
        int escape = character(spec.escape(), NONE);
        if (quote == delimiter || escape == delimiter || quote == '\n' || quote == '\r') {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "csv.quote and csv.escape must differ from the delimiter and from a line break.");
        }
        return new CsvSyntax(
                delimiter,
                quote,
                escape == quote ? NONE : escape,
                dialect,
                Boolean.TRUE.equals(spec.trim()),
                requireNonNullElse(spec.comment(), ""),
                Set.copyOf(spec.allNullValues()),
                spec.dialect() == null);
    }

    CsvSyntax withQuoting(int otherQuote, int otherEscape) {
        return new CsvSyntax(delimiter, otherQuote, otherEscape, dialect, trim, comment, nullValues, guessed);
    }

    CsvSyntax withDialect(CsvDialect other) {
        int otherQuote = other == CsvDialect.POSTGRES || delimiter == '\t' ? NONE : quote;
        return new CsvSyntax(delimiter, otherQuote, NONE, other, trim, comment, nullValues, guessed);
    }

    /** Returns the syntax in which {@code \N} is no more than text. */
    CsvSyntax withoutNullMarker() {
        return new CsvSyntax(delimiter, quote, escape, dialect, trim, comment, nullValues, false);
    }

    CsvSyntax trimming() {
        return new CsvSyntax(delimiter, quote, escape, dialect, true, comment, nullValues, guessed);
    }

    /** Returns the options that choose this way of quoting and escaping. */
    String yaml(boolean hasNullMarkers) {
        boolean standard = dialect == CsvDialect.STANDARD;
        return "csv: {dialect: " + dialect.keyword()
                + (standard && quote != '"' ? ", quote: " + text(quote) : "")
                + (escape != NONE ? ", escape: " + text(escape) : "")
                + (standard && hasNullMarkers && nullValues.isEmpty() ? ", nullValue: \"\\\\N\"" : "") + "}";
    }

    String describe() {
        return "delimiter " + text(delimiter)
                + (dialect != CsvDialect.STANDARD
                        ? ", the " + dialect.keyword() + " dialect"
                        : quote == NONE ? ", no quoting" : quote == '"' ? "" : ", quote " + text(quote))
                + (escape == NONE ? "" : ", escape " + text(escape))
                + (trim ? ", spaces trimmed" : "");
    }

    /** Returns how to find the starts of rows from any position, or empty if that takes the parser itself. */
    Optional<RowBoundaries> boundaries(int rawLines) {
        boolean simple = delimiter < 128
                && quote < 128
                && escape == NONE
                && dialect != CsvDialect.MYSQL
                && (quote == NONE || (!trim && comment.isEmpty()));
        return !simple
                ? Optional.empty()
                : Optional.of(
                        quote == NONE
                                ? RowBoundaries.LINES
                                : new RowBoundaries((byte) delimiter, (byte) quote, rawLines));
    }

    static String text(int character) {
        return Json.write(character == NONE ? "" : Character.toString(character));
    }

    private static int character(@Nullable String option, int otherwise) {
        return option == null ? otherwise : option.isEmpty() ? NONE : option.charAt(0);
    }
}
