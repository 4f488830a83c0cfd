package io.dbload.job.connector.files.detect;

import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Decides whether the first line of a table names its columns: by an option, by the existing table, or by its cells. */
public final class HeaderDetection {

    private static final int COMPARED_LINES = 60;
    private static final Pattern YEAR = Pattern.compile("(19|20)\\d\\d");
    private static final Pattern SMALL_INTEGER = Pattern.compile("\\d{1,9}");

    public enum Verdict {
        HEADER,
        /** Nothing shows that the line is a row, and most files have a header. */
        ASSUMED_HEADER,
        ROW,
        UNCLEAR;

        public boolean isHeader() {
            return this == HEADER || this == ASSUMED_HEADER;
        }
    }

    /** How the first cell of a column compares with the cells below it. */
    private enum Vote {
        NONE,
        /** A word above numbers, or a date above numbers. */
        NAME,
        /** A year or a date above values of another kind. */
        PERIOD,
        /** Another value above text, or above nothing. */
        LONE_VALUE,
        /** Text that recurs below, or a null word above values. */
        SIMILAR_TEXT,
        /** A whole number above numbers, which could still be a name. */
        INTEGER,
        VALUE
    }

    private final List<Line> lines;
    private final Line first;
    private final List<Vote> votes;

    /** @param table the lines of a table, without blank ones. There must be one */
    private HeaderDetection(List<Line> table) {
        this.first = table.get(0);
        List<Line> below = table.stream()
                .skip(1)
                .filter(line -> !line.cells().equals(first.cells()) || table.size() == 2)
                .limit(COMPARED_LINES)
                .toList();
        List<Line> own = below.stream()
                .takeWhile(line -> !FooterDetection.startsAnotherTable(first.cells(), line))
                .toList();
        this.lines = IntStream.range(0, first.width()).anyMatch(i -> CellShape.isTyped(CellShape.inColumn(own, i)))
                ? own
                : below;
        this.votes = IntStream.range(0, first.width()).mapToObj(this::vote).toList();
    }

    /** Decides by the cells alone. */
    public static Verdict byCells(List<Line> table) {
        return table.isEmpty() ? Verdict.ASSUMED_HEADER : new HeaderDetection(table).verdict();
    }

    /** Returns how many columns have a name above values of another kind. */
    static long countNames(List<Line> table) {
        return new HeaderDetection(table)
                .votes.stream().filter(Vote.NAME::equals).count();
    }

    /** Returns whether most cells of a line name columns of the existing table. */
    public static boolean namesTable(Line line, ReadHints hints) {
        return countMatches(line, hints) * 2 > line.texts().size();
    }

    /** Fails if the line could be either. */
    public static boolean hasHeader(List<Line> table, TableOptions options, ReadHints hints, String file) {
        if (options.header() != null || table.isEmpty()) {
            return !Boolean.FALSE.equals(options.header());
        }
        Line first = table.get(0);
        List<String> names = options.columnNames();
        if (names != null
                && !first.texts().isEmpty()
                && first.texts().stream()
                        .allMatch(text -> NameMatcher.match(text, names).isPresent())) {
            return true;
        }
        HeaderDetection detection = new HeaderDetection(table);
        Verdict verdict = names != null ? detection.besideGivenNames() : detection.byTable(hints);
        if (verdict == Verdict.UNCLEAR) {
            throw Ambiguity.error(
                    "The first %s of %s, %s, could be a header or a row."
                            .formatted(options.noun(), file, Ambiguity.show(first.cells())),
                    options.section() + ".header",
                    Ambiguity.Reading.of(options.section(), "header", true, "if it names the columns"),
                    Ambiguity.Reading.of(options.section(), "header", false, "if it is a row"));
        }
        if (verdict == Verdict.ASSUMED_HEADER
                && hints.table().isEmpty()
                && table.size() > 1
                && first.texts().stream().noneMatch(hints::isNamed)) {
            hints.warn(
                    "The first %s of %s is taken as its header, although it looks like the others. If it is a row, set `%s: {header: false}` under files."
                            .formatted(options.noun(), file, options.section()));
        }
        return verdict.isHeader();
    }

    /** Names are mostly given for a file that has none, so only a clear header raises a question. */
    private Verdict besideGivenNames() {
        return verdict() == Verdict.HEADER ? Verdict.UNCLEAR : Verdict.ROW;
    }

    private Verdict byTable(ReadHints hints) {
        Verdict verdict = verdict();
        if (hints.table().isEmpty()) {
            return verdict;
        }
        if (countMatches(first, hints) > 0) {
            return namesTable(first, hints) || !(has(Vote.VALUE) || has(Vote.INTEGER))
                    ? Verdict.HEADER
                    : verdict == Verdict.ROW ? Verdict.UNCLEAR : verdict;
        }
        if (verdict == Verdict.HEADER || verdict == Verdict.ROW || has(Vote.NAME) || !fits(hints.table())) {
            return verdict;
        }
        // As a header, the line would name no column of the table. As a row, it fits.
        if (verdict == Verdict.UNCLEAR) {
            return countsFromZero(0) || has(Vote.PERIOD) ? Verdict.UNCLEAR : Verdict.ROW;
        }
        boolean hasTypedColumn = hints.table().stream().anyMatch(column -> column.category() != ColumnCategory.TEXT);
        return hasTypedColumn && first.texts().size() < first.width()
                ? Verdict.ROW
                : first.texts().stream().allMatch(hints::isRefused) ? Verdict.UNCLEAR : verdict;
    }

    private Verdict verdict() {
        boolean hasValues = has(Vote.VALUE) || has(Vote.INTEGER);
        if (has(Vote.NAME)) {
            return hasValues || has(Vote.LONE_VALUE) ? Verdict.UNCLEAR : Verdict.HEADER;
        }
        if (has(Vote.VALUE)) {
            return Verdict.ROW;
        }
        // This is how pandas heads an index and columns that have no names.
        if (first.cell(0) == null
                && countsFromZero(1)
                && !lines.isEmpty()
                && lines.stream().allMatch(line -> line.cell(0) != null)) {
            return Verdict.HEADER;
        }
        if (isRunOfYears(first) && lines.stream().noneMatch(HeaderDetection::isRunOfYears)) {
            return Verdict.HEADER;
        }
        if (has(Vote.PERIOD) || mayNumberColumns()) {
            return Verdict.UNCLEAR;
        }
        if (hasValues || (has(Vote.LONE_VALUE) && lines.isEmpty())) {
            return Verdict.ROW;
        }
        return has(Vote.LONE_VALUE) || has(Vote.SIMILAR_TEXT) || namesNoValues()
                ? Verdict.UNCLEAR
                : Verdict.ASSUMED_HEADER;
    }

    private Vote vote(int column) {
        CellShape shape = CellShape.of(first.cell(column));
        Set<CellShape> below = CellShape.inColumn(lines, column);
        String text = StringUtils.stripToEmpty(first.cell(column));
        if (!shape.isValue()) {
            if (shape != CellShape.BLANK && CellShape.isTyped(below)) {
                return shape == CellShape.TEXT ? Vote.NAME : Vote.SIMILAR_TEXT;
            }
            return shape == CellShape.TEXT && textsBelow(column).anyMatch(other -> isSimilar(text, other))
                    ? Vote.SIMILAR_TEXT
                    : Vote.NONE;
        }
        boolean year = YEAR.matcher(text).matches();
        if (below.contains(shape)) {
            if (year && textsBelow(column).noneMatch(other -> other.length() == 4)) {
                return Vote.PERIOD;
            }
            return SMALL_INTEGER.matcher(text).matches() ? Vote.INTEGER : Vote.VALUE;
        }
        if (CellShape.isTyped(below)) {
            return Vote.NAME;
        }
        if (text.length() == 1 && shape == CellShape.BOOLEAN) {
            return Vote.NONE;
        }
        return (year || shape == CellShape.DATE) && !lines.isEmpty() ? Vote.PERIOD : Vote.LONE_VALUE;
    }

    /** Returns whether two texts are equal, or differ only in their digits, as SKU-1 and SKU-2 do. */
    private static boolean isSimilar(String text, String other) {
        return text.length() == other.length()
                && IntStream.range(0, text.length())
                        .allMatch(i -> text.charAt(i) == other.charAt(i)
                                || (Character.isDigit(text.charAt(i)) && Character.isDigit(other.charAt(i))));
    }

    /** Returns whether the first line's integers could be names such as 10, 20, 30. */
    private boolean mayNumberColumns() {
        long[] numbers = integers(first);
        if (countsFromZero(0)
                && !lines.isEmpty()
                && lines.stream()
                        .anyMatch(line -> integers(line).length < line.texts().size())) {
            return true;
        }
        return numbers.length >= 3
                && isAscending(numbers)
                && (isEvenlySpaced(numbers) || lines.stream().noneMatch(line -> isAscending(integers(line))));
    }

    /** Returns whether the first line is blank above a column of values, other than an index. */
    private boolean namesNoValues() {
        return IntStream.range(1, first.width())
                .anyMatch(i -> first.cell(i) == null && CellShape.isTyped(CellShape.inColumn(lines, i)));
    }

    private boolean countsFromZero(int start) {
        return first.width() > start
                && IntStream.range(start, first.width())
                        .allMatch(i -> String.valueOf(i - start).equals(first.cell(i)));
    }

    private boolean fits(List<ReadHints.TableColumn> table) {
        return first.width() == table.size()
                && IntStream.range(0, table.size()).allMatch(i -> {
                    CellShape shape = CellShape.of(first.cell(i));
                    return shape != CellShape.TEXT || table.get(i).category() == ColumnCategory.TEXT;
                });
    }

    private boolean has(Vote vote) {
        return votes.contains(vote);
    }

    private Stream<String> textsBelow(int column) {
        return lines.stream().map(line -> StringUtils.stripToEmpty(line.cell(column)));
    }

    private static long countMatches(Line line, ReadHints hints) {
        return hints.table().isEmpty()
                ? 0
                : line.texts().stream()
                        .filter(text ->
                                text.length() < 256 && hints.columnFor(text).isPresent())
                        .count();
    }

    private static long[] integers(Line line) {
        return line.texts().stream()
                .filter(SMALL_INTEGER.asMatchPredicate())
                .mapToLong(Long::parseLong)
                .toArray();
    }

    private static boolean isRunOfYears(Line line) {
        long[] numbers = integers(line);
        return numbers.length >= 3
                && isEvenlySpaced(numbers)
                && LongStream.of(numbers).allMatch(year -> year >= 1800 && year <= 2200);
    }

    private static boolean isAscending(long[] numbers) {
        return IntStream.range(1, numbers.length).allMatch(i -> numbers[i] > numbers[i - 1]);
    }

    private static boolean isEvenlySpaced(long[] numbers) {
        return numbers[0] != numbers[1]
                && IntStream.range(2, numbers.length)
                        .allMatch(i -> numbers[i] - numbers[i - 1] == numbers[1] - numbers[0]);
    }
}
