package io.dbload.job.connector.files.csv;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvDialect;
import io.dbload.api.spec.CsvSpec;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.CellShape;
import io.dbload.job.connector.files.detect.HeaderDetection;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.spi.LoadException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Finds how a file quotes and escapes. RFC 4180 stands unless another syntax fits better, or the file shows its signs. */
final class QuotingDetection {

    private static final int RECORDS = Integer.MAX_VALUE - 1;

    private static final Pattern QUOTED_WORDS = Pattern.compile("\"[\\p{L}\\p{N}]++\"");

    private final CsvSample.Text start;
    private final String file;

    private QuotingDetection(CsvSample.Text start, String file) {
        this.start = start;
        this.file = file;
    }

    /** Returns the sample as the syntax that was found reads it. */
    static CsvSample of(CsvSample.Text start, CsvSpec spec, char delimiter, String file) throws IOException {
        CsvSyntax syntax = CsvSyntax.of(spec, delimiter);
        if (spec.trim() == null && start.text().contains(delimiter + " ")) {
            CsvSample trimmed = start.parse(syntax.trimming(), 1000);
            boolean spaced = trimmed.clues().hasSpaceAfterEveryDelimiter()
                    && trimmed.filled().size() > 1
                    && trimmed.width() > 1
                    && start.text()
                                    .lines()
                                    .filter(line -> line.contains(delimiter + " "))
                                    .limit(2)
                                    .count()
                            == 2;
            syntax = spaced ? syntax.trimming() : syntax;
        }
        CsvSample stated = start.parse(syntax, RECORDS);
        return isStated(spec) ? stated : new QuotingDetection(start, file).detect(stated);
    }

    static boolean isStated(CsvSpec spec) {
        return spec.dialect() != null || spec.quote() != null || spec.escape() != null;
    }

    private CsvSample detect(CsvSample standard) throws IOException {
        CsvSyntax syntax = standard.syntax();
        SyntaxClues clues = standard.clues();
        long misfits = standard.countMisfits();
        boolean hasBackslash = start.text().indexOf('\\') >= 0;
        CsvSample quoted = misfits == 0 ? orSingleQuoted(standard) : standard;
        if (!quoted.syntax().equals(syntax)) {
            return quoted;
        }
        if (syntax.delimiter() == '\t'
                && standard.flaws().isEmpty()
                && clues.hasQuotedFields()
                && !clues.hasDoubledQuotes()) {
            checkNeedlessQuotes(standard, hasBackslash);
        }
        List<CsvSample> candidates = new ArrayList<>();
        if (hasBackslash) {
            for (CsvDialect dialect : List.of(CsvDialect.POSTGRES, CsvDialect.MYSQL)) {
                CsvSample dump = start.parse(syntax.withDialect(dialect), RECORDS);
                boolean quotesFit =
                        syntax.delimiter() == '\t' || !clues.hasQuotedFields() || dialect == CsvDialect.MYSQL;
                boolean signs = dump.clues().hasDumpMarker() && !dump.clues().hasLiteralBackslash();
                if (quotesFit && dump.flaws().isEmpty() && dump.countMisfits() < misfits + (signs ? 1 : 0)) {
                    candidates.add(dump);
                }
            }
        }
        boolean headerless = !candidates.isEmpty()
                && !HeaderDetection.byCells(candidates.get(0).filled()).isHeader();
        boolean plainDump =
                headerless && !clues.hasQuotedFields() && !syntax.nullValues().contains("\\N");
        List<CsvSample> others = new ArrayList<>();
        if (misfits > 0) {
            for (CsvSyntax other : otherQuotings(standard, hasBackslash)) {
                CsvSample sample = start.parse(other, RECORDS);
                if (sample.flaws().isEmpty()
                        && sample.countMisfits() < misfits
                        && (!headerless || other.quote() != CsvSyntax.NONE)) {
                    others.add(sample);
                }
            }
        }
        if (!plainDump
                && standard.flaws().isEmpty()
                && Stream.concat(candidates.stream(), others.stream())
                        .noneMatch(other -> other.countMisfits() < misfits)) {
            others.add(standard);
        }
        // Of readings that agree on the sample, the first is kept for the rest of the file.
        candidates.addAll(headerless ? candidates.size() : 0, others);
        if (candidates.equals(List.of(standard))) {
            return misfits == 0 ? standard : orSingleQuoted(standard);
        }
        return candidates.isEmpty() ? standard : onlyReading(candidates);
    }

    private List<CsvSyntax> otherQuotings(CsvSample standard, boolean hasBackslash) {
        CsvSyntax syntax = standard.syntax();
        List<CsvSyntax> others = new ArrayList<>();
        if (hasBackslash) {
            others.add(syntax.withQuoting('"', '\\'));
        }
        if (start.text().indexOf('\'') >= 0) {
            others.add(syntax.withQuoting('\'', CsvSyntax.NONE));
        }
        // A quote that is never closed may as well mean that the file is cut short.
        if (syntax.delimiter() == '\t' && standard.flaws().containsValue(CsvParser.Flaw.TEXT_AFTER_QUOTE)) {
            others.add(syntax.withQuoting(CsvSyntax.NONE, CsvSyntax.NONE));
        }
        return others;
    }

    /** A program that quotes only where it must would not quote a plain word, so those quotes may belong to the text. */
    private void checkNeedlessQuotes(CsvSample standard, boolean hasBackslash) throws IOException {
        CsvSample dump = start.parse(standard.syntax().withDialect(CsvDialect.POSTGRES), RECORDS);
        CsvSample raw = hasBackslash && dump.flaws().isEmpty()
                ? dump
                : start.parse(standard.syntax().withQuoting(CsvSyntax.NONE, CsvSyntax.NONE), RECORDS);
        List<Line> lines = raw.filled();
        boolean needless = IntStream.range(0, raw.width()).anyMatch(i -> {
            List<String> texts = lines.stream()
                    .map(line -> requireNonNullElse(line.cell(i), ""))
                    .toList();
            return texts.stream()
                            .anyMatch(text -> QUOTED_WORDS.matcher(text).matches()
                                    && CellShape.of(StringUtils.strip(text, "\"")) == CellShape.TEXT)
                    && texts.stream()
                            .skip(1)
                            .anyMatch(text -> !text.startsWith("\"") && CellShape.of(text) == CellShape.TEXT);
        });
        if (needless && raw.countMisfits() <= standard.countMisfits()) {
            throw ambiguity(List.of(standard, raw));
        }
    }

    private CsvSample orSingleQuoted(CsvSample standard) throws IOException {
        List<Line> lines = standard.filled();
        if (lines.isEmpty()
                || start.text().indexOf('\'') < 0
                || lines.stream().flatMap(line -> line.texts().stream()).noneMatch(QuotingDetection::isSingleQuoted)) {
            return standard;
        }
        CsvSample single = start.parse(standard.syntax().withQuoting('\'', CsvSyntax.NONE), RECORDS);
        if (!single.flaws().isEmpty() || single.countMisfits() > standard.countMisfits()) {
            return standard;
        }
        if (lines.get(0).width() > 1 && lines.get(0).texts().stream().allMatch(QuotingDetection::isSingleQuoted)) {
            return single;
        }
        boolean allText = lines.stream()
                .flatMap(line -> line.texts().stream())
                .allMatch(text -> isSingleQuoted(text) || CellShape.of(text) != CellShape.TEXT);
        return allText || single.clues().hasDoubledQuotes() ? onlyReading(List.of(standard, single)) : standard;
    }

    private static boolean isSingleQuoted(String text) {
        return text.length() > 1 && text.startsWith("'") && text.endsWith("'");
    }

    /** Returns the first of several readings if they all give the same cells, and fails otherwise. */
    private CsvSample onlyReading(List<CsvSample> candidates) {
        Map<List<List<@Nullable String>>, CsvSample> distinct = new LinkedHashMap<>();
        candidates.forEach(sample -> distinct.putIfAbsent(sample.cells(), sample));
        if (distinct.size() > 1) {
            throw ambiguity(List.copyOf(distinct.values()));
        }
        return candidates.get(0);
    }

    /** Shows the first cell in which the readings differ. */
    private LoadException ambiguity(List<CsvSample> readings) {
        List<List<@Nullable String>> flat = readings.stream()
                .<List<@Nullable String>>map(
                        sample -> sample.cells().stream().flatMap(List::stream).toList())
                .toList();
        int at = IntStream.range(0, flat.stream().mapToInt(List::size).min().orElseThrow())
                .filter(i -> flat.stream().map(cells -> cells.get(i)).distinct().count() > 1)
                .findFirst()
                .orElse(0);
        return Ambiguity.error(
                "The quotes and backslashes of " + file + " can be read in several ways.",
                "csv.dialect",
                IntStream.range(0, readings.size())
                        .mapToObj(i -> new Ambiguity.Reading(
                                readings.get(i)
                                        .syntax()
                                        .yaml(readings.get(i).clues().hasDumpMarker()),
                                at < flat.get(i).size()
                                        ? "for " + Ambiguity.show(flat.get(i).get(at))
                                        : "for no row"))
                        .toArray(Ambiguity.Reading[]::new));
    }
}
