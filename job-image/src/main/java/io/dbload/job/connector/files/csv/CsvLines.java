package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.CsvDialect;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.CellShape;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TitleDetection;
import io.dbload.job.connector.files.table.LineReader;
import io.dbload.job.spi.LoadException;
import java.io.IOException;
import java.io.Reader;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Reads the lines of a delimited file, and stops at one that its syntax cannot read or that casts doubt on it. */
final class CsvLines implements LineReader {

    private final CsvFile file;
    private final CsvSyntax syntax;
    private final Reader text;
    private final CsvParser parser;
    private final boolean watchesBackslashes;
    private final boolean watchesComments;

    private final long lastLine;

    /** @param lastLine the number of the last line on which a record may start */
    CsvLines(CsvFile file, Reader text, long linesBefore, long lastLine) {
        this.lastLine = lastLine;
        this.file = file;
        this.syntax = file.syntax();
        this.text = text;
        this.parser = new CsvParser(text, syntax, linesBefore);
        this.watchesBackslashes = file.openQuestions().contains(CsvFile.Question.BACKSLASHES);
        this.watchesComments = file.openQuestions().contains(CsvFile.Question.COMMENTS);
    }

    @Override
    public @Nullable Line next() throws IOException {
        Line line = parser.next();
        if (line == null || line.number() > lastLine) {
            return null;
        }
        CsvParser.Flaw flaw = parser.flaw();
        if (flaw != null) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    file.name() + " is not CSV at line " + line.number() + ": " + explain(flaw));
        }
        if (watchesBackslashes && parser.clues().possiblyEscaped() != null) {
            checkBackslashes(line);
        }
        if (parser.lastLine() > line.number() && file.openQuestions().contains(CsvFile.Question.QUOTES)) {
            checkSwallowedRows(line);
        }
        return line;
    }

    @Override
    public @Nullable String problem(Line line) {
        if (line.types() != null || !TitleDetection.isComment(line) || !watchesComments) {
            return null;
        }
        boolean suspect = line.width() != file.layout().columns().size()
                || (requireNonNull(line.cell(0)).startsWith("# ")
                        && file.layout().hasValues()
                        && line.cells().stream()
                                .noneMatch(cell -> CellShape.of(cell).isValue()));
        return suspect
                ? "it could be a comment (set csv.comment under files: `csv: {comment: \"#\"}` to skip such lines, or `csv: {comment: \"\"}` to read them as rows)"
                : null;
    }

    @Override
    public void close() throws IOException {
        text.close();
    }

    private String explain(CsvParser.Flaw flaw) {
        String noQuotes = "`csv: {quote: \"\"}` if quotes are ordinary characters";
        return switch (flaw) {
            case OPEN_QUOTE ->
                "a quote is never closed. Unless the file is cut short, set csv.quote under files: " + noQuotes + ".";
            case TEXT_AFTER_QUOTE ->
                "text follows a closing quote. Set csv.escape or csv.quote under files: `csv: {escape: \"\\\\\"}` if a backslash escapes a quote, "
                        + noQuotes + ", or `csv: {trim: true}` if spaces surround the fields.";
            case UNKNOWN_ESCAPE ->
                "it has a backslash that is no escape of the "
                        + syntax.dialect().keyword()
                        + " dialect. Set csv.dialect under files: `csv: {dialect: standard, nullValue: \"\\\\N\"}` if backslashes are ordinary characters, or `csv: {dialect: mysql}` or `csv: {dialect: postgres}` for the dumps of those databases.";
        };
    }

    private void checkBackslashes(Line line) {
        SyntaxClues clues = parser.clues();
        boolean tabs = syntax.delimiter() == '\t';
        boolean likeDump = clues.hasDumpMarker() || (tabs && !clues.hasQuotedFields());
        // MySQL's INTO OUTFILE writes no header, and takes any delimiter.
        if (!likeDump && (!file.layout().header().isEmpty() || clues.hasDoubledQuotes())) {
            return;
        }
        String raw = requireNonNull(clues.possiblyEscaped());
        CsvSyntax postgres = syntax.withDialect(CsvDialect.POSTGRES);
        boolean isPostgres =
                likeDump && (tabs || !clues.hasQuotedFields()) && BackslashEscapes.decode(raw, postgres) != null;
        CsvSyntax dump = isPostgres ? postgres : syntax.withDialect(CsvDialect.MYSQL);
        String decoded = BackslashEscapes.decode(raw, dump);
        if (decoded != null) {
            throw Ambiguity.error(
                    "Up to line %d, the backslashes of %s could be escapes or ordinary characters."
                            .formatted(line.number(), file.name()),
                    "csv.dialect",
                    new Ambiguity.Reading(dump.yaml(false), "for " + Ambiguity.show(decoded)),
                    new Ambiguity.Reading(syntax.yaml(clues.hasDumpMarker()), "for " + Ambiguity.show(raw)));
        }
    }

    /** Two stray quotes make one row of several. That shows where each of its lines has as many fields as a row. */
    private void checkSwallowedRows(Line line) {
        char delimiter = syntax.delimiter();
        String joined = line.cells().stream()
                .map(cell -> requireNonNullElse(cell, ""))
                .collect(joining(String.valueOf(delimiter)));
        if (line.width() > 1
                && !parser.clues().hasDoubledQuotes()
                && joined.lines().count() > 1
                && joined.lines().allMatch(part -> StringUtils.countMatches(part, delimiter) == line.width() - 1)) {
            throw Ambiguity.error(
                    "Lines %d to %d of %s could be one row with a quoted field, or several rows."
                            .formatted(line.number(), parser.lastLine(), file.name()),
                    "csv.quote",
                    Ambiguity.Reading.of("csv", "quote", "", "if quotes are ordinary characters"),
                    Ambiguity.Reading.of("csv", "quote", "\"", "if they enclose fields"));
        }
    }
}
