package io.dbload.job.connector.files.detect;

import io.dbload.job.spi.DateText;
import io.dbload.job.spi.DateTimeText;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.NumberText;
import io.dbload.job.value.ValueAdvice;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a cell looks like, as far as that tells a name from a value. */
public enum CellShape {
    BLANK,
    /** A word such as NA, which fits any column. */
    NULL_WORD,
    NUMBER,
    DATE,
    /** Digits and punctuation, such as a time of day or a phone number. */
    DIGITS,
    BOOLEAN,
    /** A UUID, an e-mail address, a URL, bytes in hexadecimal, or JSON. */
    CODE,
    TEXT;

    private static final Pattern DIGITS_AND_PUNCTUATION = Pattern.compile("[-+]?\\d[-\\d.,:/ TZ+]*+");
    private static final Pattern BOOLEAN_WORD = Pattern.compile("(?i:true|false)|t|f");
    private static final Pattern INFINITY = Pattern.compile("(?i)[-+]?inf(inity)?");
    private static final Pattern CODES = Pattern.compile(
            "(?s)\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}|[\\w.+-]++@[\\w-]++\\.[\\w.-]++|https?://\\S++|\\\\+x\\p{XDigit}*+|\\{\".*\\}");
    private static final int MAX_LENGTH = 256;

    public static CellShape of(@Nullable String cell) {
        if (cell == null || cell.isBlank()) {
            return BLANK;
        }
        String text = cell.strip();
        if (text.length() > MAX_LENGTH) {
            return TEXT;
        }
        if (ValueAdvice.isNullWord(text) || INFINITY.matcher(text).matches()) {
            return NULL_WORD;
        }
        if (InferredType.of(text).numeric()) {
            return NUMBER;
        }
        if (DateTimeText.parse(text) != null || DateText.parse(text) != null) {
            return DATE;
        }
        if (NumberText.parse(text) != null) {
            return NUMBER;
        }
        if (BOOLEAN_WORD.matcher(text).matches()) {
            return BOOLEAN;
        }
        return CODES.matcher(text).matches()
                ? CODE
                : DIGITS_AND_PUNCTUATION.matcher(text).matches() ? DIGITS : TEXT;
    }

    /** Returns the shapes of a column's cells, apart from those that fit any column. */
    public static Set<CellShape> inColumn(List<Line> lines, int column) {
        Set<CellShape> shapes = EnumSet.noneOf(CellShape.class);
        lines.forEach(line -> shapes.add(of(line.cell(column))));
        shapes.removeAll(Set.of(BLANK, NULL_WORD));
        return shapes;
    }

    /** Returns whether a column has values, and none of them is plain text. */
    public static boolean isTyped(Set<CellShape> column) {
        return !column.isEmpty() && !column.contains(TEXT);
    }

    /** Returns whether such a cell is more likely a value than a name. */
    public boolean isValue() {
        return this != BLANK && this != NULL_WORD && this != TEXT;
    }
}
