package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.table.LineReader;
import io.dbload.job.connector.files.table.TableFile;
import io.dbload.job.connector.files.text.RowBoundaries;
import io.dbload.job.connector.files.text.TextFile;
import io.dbload.job.spi.Origins;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A delimited file whose syntax and layout have been detected.
 *
 * @param encoding the character set, or null if the start of the file is plain ASCII
 * @param rawLines the number of lines at the start that are not parsed
 * @param openQuestions what the start of the file has not settled, and later lines may raise
 */
record CsvFile(
        SourceLocation storage,
        String name,
        @Nullable String encoding,
        CsvSyntax syntax,
        int rawLines,
        boolean splittable,
        Set<CsvFile.Question> openQuestions,
        TableLayout layout,
        TableOptions options)
        implements TableFile {

    enum Question {
        /** Whether backslashes are escapes. */
        BACKSLASHES,
        /** Whether a field that starts with a quote is quoted. */
        QUOTES,
        /** Whether a line that starts with # is a comment. */
        COMMENTS
    }

    @Override
    public char delimiter() {
        return syntax.delimiter();
    }

    @Override
    public Origins.Part part() {
        return new Origins.Part(name, "line");
    }

    /** The footer must be in the last range, which only one reader can ensure. */
    @Override
    public Optional<RowBoundaries> boundaries() {
        return splittable && requireNonNullElse(options.footer(), 0) == 0
                ? syntax.boundaries(rawLines)
                : Optional.empty();
    }

    @Override
    public LineReader open(FileRange range) throws IOException {
        return read(TextFile.open(storage, range, encoding), range);
    }

    LineReader read(TextFile text, FileRange range) throws IOException {
        try {
            int skipped = 0;
            while (range.start() == 0 && skipped < rawLines && text.reader().readLine() != null) {
                skipped++;
            }
            return new CsvLines(this, text.reader(), range.linesBefore() + skipped, Long.MAX_VALUE);
        } catch (IOException | RuntimeException e) {
            text.close();
            throw e;
        }
    }
}
