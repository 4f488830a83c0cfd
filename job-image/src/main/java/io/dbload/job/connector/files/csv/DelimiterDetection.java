package io.dbload.job.connector.files.csv;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.CsvSpec;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.CellShape;
import io.dbload.job.connector.files.detect.HeaderDetection;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableOptions;
import io.dbload.job.connector.files.detect.TitleDetection;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.ReadHints;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the delimiter of a file: by the names of the existing table, or else by what its first lines agree on. */
final class DelimiterDetection {

    private static final String CONTROL = "\u0001\u001f";
    private static final String COMMON = ",;\t|";
    private static final String RARE = "^~¦";

    /** These are too common in text to be chosen on their own, unless quotes or the table's names show them. */
    private static final String DOUBTFUL = " :";

    private static final int RECORDS = 100;

    private final CsvSample.Text start;
    private final CsvSpec spec;
    private final TableOptions options;
    private final ReadHints hints;
    private final String file;

    private DelimiterDetection(CsvSample.Text start, CsvSpec spec, TableOptions options, ReadHints hints, String file) {
        this.start = start;
        this.spec = spec;
        this.options = options;
        this.hints = hints;
        this.file = file;
    }

    static char of(CsvSample.Text start, CsvSpec spec, TableOptions options, ReadHints hints, String file)
            throws IOException {
        return new DelimiterDetection(start, spec, options, hints, file).detect();
    }

    private char detect() throws IOException {
        List<CsvSample> common = samples(CONTROL + COMMON);
        List<CsvSample> uniform = where(common, sample -> sample.width() > 1 && sample.isUniform());
        if (uniform.size() == 1 && isTooWideForTable(uniform.get(0))) {
            throw oneOrSeveral(uniform.get(0));
        }
        if (!uniform.isEmpty()) {
            return choose(uniform);
        }
        List<CsvSample> titled = where(common, this::hasTableBelowTitles);
        if (!titled.isEmpty()) {
            return delimiter(Collections.min(titled, Comparator.comparingLong(CsvSample::countMisfits)));
        }
        List<CsvSample> inFirstLine = new ArrayList<>();
        for (CsvSample sample : common) {
            // A stray quote, or one of another kind, may hide the lines' agreement.
            CsvSample unquoted = sample.flaws().isEmpty()
                    ? sample
                    : start.parse(sample.syntax().withQuoting(CsvSyntax.NONE, CsvSyntax.NONE), RECORDS);
            inFirstLine.add(unquoted.isUniform() ? unquoted : sample);
        }
        inFirstLine.removeIf(sample -> sample.width() < 2);
        long best = inFirstLine.stream()
                .mapToLong(CsvSample::countAsWideAsFirst)
                .max()
                .orElse(0);
        if (best == 1 && inFirstLine.size() == 1 && hasOnlyWideFirstLine(inFirstLine.get(0))) {
            throw oneOrSeveral(inFirstLine.get(0));
        }
        return best > 0 ? choose(where(inFirstLine, sample -> sample.countAsWideAsFirst() == best)) : unusual(common);
    }

    /** Decides for a file whose first line has none of the common delimiters. */
    private char unusual(List<CsvSample> common) throws IOException {
        List<CsvSample> oneColumn = List.of(start.parse(CsvSyntax.of(spec, ','), RECORDS));
        List<Line> whole = oneColumn.get(0).filled();
        boolean named = !whole.isEmpty() && HeaderDetection.namesTable(whole.get(0), hints);
        for (CsvSample sample : named ? List.<CsvSample>of() : samples(RARE + DOUBTFUL)) {
            // R quotes its texts and delimits by spaces, and its header may be one field short.
            if (sample.width() > 1
                    && sample.flaws().isEmpty()
                    && !oneColumn.get(0).flaws().isEmpty()) {
                return delimiter(sample);
            }
            if (sample.width() < 2 || !sample.isUniform()) {
                continue;
            }
            if (RARE.indexOf(delimiter(sample)) >= 0 || namesTable(sample)) {
                return delimiter(sample);
            }
            if (hasColumnOfNumbers(sample) && whole.stream().noneMatch(line -> isOneValue(line.cell(0)))) {
                throw oneOrSeveral(sample);
            }
        }
        // A name that is known shows that the file has one column, whatever its values contain.
        boolean split = whole.stream().anyMatch(line -> line.width() > 1);
        return named
                        && split
                        && hints.table().size() == 1
                        && common.stream().noneMatch(sample -> delimiter(sample) == '\t')
                ? '\t'
                : ',';
    }

    private char choose(List<CsvSample> candidates) {
        List<Predicate<CsvSample>> preferences = List.of(
                sample -> CONTROL.indexOf(delimiter(sample)) >= 0,
                this::namesTable,
                sample -> sample.width() == hints.table().size(),
                sample -> sample.syntax().quote() != CsvSyntax.NONE,
                sample -> shapes(sample).noneMatch(CellShape.TEXT::equals),
                sample -> shapes(sample).anyMatch(CellShape::isValue),
                sample -> delimiter(sample) == '\t' && sample.filled().size() > 2);
        List<CsvSample> left = candidates;
        for (int i = 0; i < preferences.size() && left.size() > 1; i++) {
            List<CsvSample> preferred = where(left, preferences.get(i));
            left = preferred.isEmpty() ? left : preferred;
        }
        if (left.size() > 1) {
            throw Ambiguity.error(
                    "The delimiter of " + file + " could be "
                            + left.stream()
                                    .map(sample -> CsvSyntax.text(delimiter(sample)))
                                    .collect(joining(" or ")) + ".",
                    "csv.delimiter",
                    left.stream().map(DelimiterDetection::reading).toArray(Ambiguity.Reading[]::new));
        }
        return delimiter(left.get(0));
    }

    /** Returns whether lines such as 1,5 have no header, and go into a table of one column. */
    private boolean isTooWideForTable(CsvSample sample) {
        return hints.table().size() == 1
                && hints.isRefused("column_2")
                && delimiter(sample) == ','
                && HeaderDetection.byCells(sample.filled()) == HeaderDetection.Verdict.ROW;
    }

    /** Returns whether the delimiter may be a part of the one column's name. */
    private boolean hasOnlyWideFirstLine(CsvSample sample) {
        List<Line> lines = sample.filled();
        return lines.size() > 2
                && sample.flaws().isEmpty()
                && lines.stream().skip(1).allMatch(line -> line.width() == 1);
    }

    private LoadException oneOrSeveral(CsvSample sample) {
        String line = String.join(
                String.valueOf(delimiter(sample)), sample.filled().get(0).texts());
        return Ambiguity.error(
                file + " could have one column or several.",
                "csv.delimiter",
                reading(sample),
                Ambiguity.Reading.of("csv", "delimiter", "\t", "for " + Ambiguity.show(List.of(line))));
    }

    private boolean hasTableBelowTitles(CsvSample sample) {
        int titles = TitleDetection.of(sample.lines(), options, hints, file).count();
        return titles > 0 && sample.filled().get(titles).width() > 1;
    }

    private boolean namesTable(CsvSample sample) {
        return HeaderDetection.namesTable(sample.filled().get(0), hints);
    }

    /** Returns whether a line is a date, a time or a number that has a space or a colon in it. */
    private static boolean isOneValue(@Nullable String line) {
        return line != null
                && (CellShape.of(line) == CellShape.DATE
                        || line.matches("\\d\\d?(:\\d\\d)+(\\.\\d+)?|-?\\d{1,3}( \\d{3})+([.,]\\d+)?"));
    }

    private static boolean hasColumnOfNumbers(CsvSample sample) {
        List<Line> lines = sample.filled();
        return lines.size() > 2
                && IntStream.range(0, sample.width())
                        .anyMatch(i -> lines.stream()
                                .skip(1)
                                .allMatch(line -> CellShape.of(line.cell(i)) == CellShape.NUMBER));
    }

    private List<CsvSample> samples(String delimiters) throws IOException {
        List<CsvSample> samples = new ArrayList<>();
        for (int i = 0; i < delimiters.length(); i++) {
            char delimiter = delimiters.charAt(i);
            String own = String.valueOf(delimiter);
            if (start.text().indexOf(delimiter) >= 0 && !own.equals(spec.quote()) && !own.equals(spec.escape())) {
                samples.add(start.parse(CsvSyntax.of(spec, delimiter), RECORDS));
            }
        }
        return samples;
    }

    private static Stream<CellShape> shapes(CsvSample sample) {
        return sample.filled().stream().flatMap(line -> line.cells().stream()).map(CellShape::of);
    }

    private static Ambiguity.Reading reading(CsvSample sample) {
        return Ambiguity.Reading.of(
                "csv",
                "delimiter",
                String.valueOf(delimiter(sample)),
                "for " + Ambiguity.show(sample.filled().get(0).cells()));
    }

    private static List<CsvSample> where(List<CsvSample> samples, Predicate<CsvSample> condition) {
        return samples.stream().filter(condition).toList();
    }

    private static char delimiter(CsvSample sample) {
        return sample.syntax().delimiter();
    }
}
