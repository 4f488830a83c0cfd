package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.Serializable;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How one CSV file is laid out: what the manifest says, and for the rest what its first lines show.
 *
 * @param trailing whether every line ends with a delimiter, which starts no column
 */
record CsvLayout(String delimiter, int skipLines, boolean header, boolean trailing) implements Serializable {
    private static final List<String> DELIMITERS = List.of(",", ";", "\t", "|");
    private static final int LINES = 60;
    private static final int MOST_TITLE_LINES = 10;
    private static final Pattern QUOTED = Pattern.compile("(?m)(?<=^|[,;\\t|])\"(?:[^\"]++|\"\")*+(\"|\\z)");

    /** @param start the text from the top of the file, whose last line may be cut */
    static CsvLayout detect(String start, boolean whole, CsvSpec spec, String file) {
        int skip = requireNonNullElse(spec.skipLines(), 0);
        List<String> lines = lines(start.lines().skip(skip).collect(joining("\n")), whole);
        String delimiter = spec.delimiter();
        if (!lines.isEmpty() && lines.get(0).matches("sep=.")) { // Excel's own note
            delimiter = requireNonNullElse(delimiter, lines.get(0).substring(4));
            lines = lines.subList(1, lines.size());
            skip++;
        }
        int titles =
                spec.skipLines() != null || Boolean.FALSE.equals(spec.header()) ? 0 : titles(lines, delimiter, file);
        List<String> body =
                lines.stream().skip(titles).filter(line -> !line.isBlank()).toList();
        String found = delimiter != null ? delimiter : delimiter(body, file);
        boolean header = spec.header() != null
                ? spec.header()
                : hasHeader(withoutNulls(cells(body, found), spec.nullValue()), file);
        return new CsvLayout(
                found,
                skip + titles,
                header,
                header && !body.isEmpty() && body.stream().allMatch(line -> line.endsWith(found)));
    }

    String describe() {
        return "delimiter " + Json.write(delimiter) + (header ? ", a header" : ", no header")
                + (skipLines == 0 ? "" : " after " + Formats.count(skipLines, "line"));
    }

    /** Quoted text stands as one letter, unless it could be a number or a date, or is empty. */
    private static List<String> lines(String text, boolean whole) {
        String plain = QUOTED.matcher(text)
                .replaceAll(field -> field.group().matches("\"[-\\d.,/: ]*\"")
                        ? field.group().replace("\"", "").replace(',', '.')
                        : "q");
        List<String> lines = plain.lines().limit(LINES + 1L).toList();
        return lines.size() > LINES || (!whole && lines.size() > 1) ? lines.subList(0, lines.size() - 1) : lines;
    }

    /** The candidate that the first line has, and that the lines after it have as often. */
    private static String delimiter(List<String> lines, String file) {
        Map<String, Long> agreeing = new LinkedHashMap<>();
        for (String candidate : DELIMITERS) {
            if (!lines.isEmpty() && lines.get(0).contains(candidate)) {
                int width = cells(lines.get(0), candidate).size();
                agreeing.put(
                        candidate,
                        cells(lines, candidate).stream()
                                .filter(row -> row.size() == width)
                                .count());
            }
        }
        if (agreeing.isEmpty()) {
            return ",";
        }
        long best = Collections.max(agreeing.values());
        agreeing.values().removeIf(count -> count < best);
        if (agreeing.size() > 1) {
            throw unclear("The delimiter of " + file + " could be "
                    + agreeing.keySet().stream().map(Json::write).collect(joining(" or ")) + ". Set csv.delimiter.");
        }
        return agreeing.keySet().iterator().next();
    }

    /**
     * The lines above the header: each has at most one value, or is narrower than the table and has a blank line below
     * it. They count only if what follows is plainly a header, since the first of them might be one.
     */
    private static int titles(List<String> lines, @Nullable String given, String file) {
        for (int top = 1; top <= MOST_TITLE_LINES && top + 1 < lines.size(); top++) {
            for (String delimiter : given == null ? DELIMITERS : List.of(given)) {
                List<List<String>> above = cells(lines.subList(0, top), delimiter);
                List<List<String>> table = cells(
                        lines.stream().skip(top).filter(line -> !line.isBlank()).toList(), delimiter);
                int width = cells(lines.get(top), delimiter).size();
                boolean spaced = filled(above.get(top - 1)) == 0;
                boolean titles = above.stream().anyMatch(row -> filled(row) > 0)
                        && above.stream().allMatch(row -> filled(row) <= 1 || (spaced && filled(row) < width - 1));
                boolean even = width > 1
                        && table.size() > 1
                        && table.stream().filter(row -> row.size() == width).count() * 10 >= table.size() * 9L;
                boolean names = even
                        && filled(table.get(0)) > 1
                        && table.get(0).stream().noneMatch(CsvLayout::typed);
                if (titles && names && !otherwiseEven(lines, delimiter, given)) {
                    if (spaced
                            || namesTypedColumn(table)
                            || (width > 2 && above.stream().allMatch(row -> row.size() == 1))) {
                        return top;
                    }
                    throw unclear("The first line of " + file + " could be a title or the header. Set csv.skipLines to "
                            + top + " or to 0.");
                }
            }
        }
        return 0;
    }

    /** Whether another delimiter makes a table of all lines, as a semicolon does where decimal commas would suggest a title. */
    private static boolean otherwiseEven(List<String> lines, String tried, @Nullable String given) {
        return given == null
                && DELIMITERS.stream().filter(other -> !other.equals(tried)).anyMatch(other -> {
                    List<List<String>> rows =
                            cells(lines.stream().filter(line -> !line.isBlank()).toList(), other);
                    return rows.get(0).size() > 1
                            && rows.stream()
                                    .allMatch(row -> row.size() == rows.get(0).size());
                });
    }

    private static boolean hasHeader(List<List<String>> rows, String file) {
        List<String> values = rows.isEmpty()
                ? List.of()
                : rows.get(0).stream().filter(CsvLayout::typed).toList();
        if (values.isEmpty()) {
            if (rows.size() > 2
                    && filled(rows.get(0)) < filled(rows.get(1))
                    && rows.get(1).stream().noneMatch(CsvLayout::typed)
                    && namesTypedColumn(rows.subList(1, rows.size()))) {
                throw unclear("The first line of " + file
                        + " could be a title or the header. Set csv.skipLines to 1, or csv.header to true.");
            }
            return true;
        }
        boolean periods =
                values.stream().allMatch(value -> value.strip().matches("(19|20)\\d\\d|\\d{4}-\\d\\d-\\d\\d"));
        if (periods && namesTypedColumn(rows)) {
            return true;
        }
        if (namesTypedColumn(rows) || isSeries(values) || (periods && !firstRowIsLikeTheOthers(rows))) {
            throw unclear(
                    "The first line of " + file + " could be a header or a row. Set csv.header to true or false.");
        }
        return false;
    }

    /** Such as 10, 20, 30, which may well be the names of columns. */
    private static boolean isSeries(List<String> values) {
        if (values.size() < 3 || !values.stream().allMatch(value -> value.matches("\\d{1,9}"))) {
            return false;
        }
        int[] numbers = values.stream().mapToInt(Integer::parseInt).toArray();
        return IntStream.range(1, numbers.length).allMatch(i -> numbers[i] > numbers[i - 1]);
    }

    private static List<List<String>> withoutNulls(List<List<String>> rows, @Nullable String nullValue) {
        return rows.stream()
                .map(row -> row.stream()
                        .map(cell -> cell.equals(nullValue) ? "" : cell)
                        .toList())
                .toList();
    }

    private static boolean firstRowIsLikeTheOthers(List<List<String>> rows) {
        Function<List<String>, List<String>> shape = row -> row.stream()
                .map(cell -> typed(cell) ? cell.replaceAll("\\d", "0") : "")
                .toList();
        return rows.size() > 1
                && rows.get(0).stream().filter(CsvLayout::typed).count() == 1
                && shape.apply(rows.get(0)).equals(shape.apply(rows.get(1)));
    }

    /** Whether the first row has a word above a column of numbers or dates. */
    private static boolean namesTypedColumn(List<List<String>> rows) {
        List<String> first = rows.get(0);
        return IntStream.range(0, first.size()).anyMatch(i -> {
            List<String> below = rows.stream()
                    .skip(1)
                    .filter(row -> row.size() > i && !row.get(i).isBlank())
                    .map(row -> row.get(i))
                    .toList();
            return !first.get(i).isBlank()
                    && !typed(first.get(i))
                    && !below.isEmpty()
                    && below.stream().allMatch(CsvLayout::typed);
        });
    }

    private static boolean typed(String cell) {
        return cell.strip().matches("[-+]?\\d[-\\d.,:/ TZ+]*");
    }

    private static long filled(List<String> row) {
        return row.stream().filter(cell -> !cell.isBlank()).count();
    }

    private static List<List<String>> cells(List<String> lines, String delimiter) {
        return lines.stream().map(line -> cells(line, delimiter)).toList();
    }

    private static List<String> cells(String line, String delimiter) {
        return List.of(line.split(Pattern.quote(delimiter), -1));
    }

    private static LoadException unclear(String message) {
        return new LoadException(ErrorCode.SOURCE_UNREADABLE, message);
    }
}
