package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import java.io.Serializable;
import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How a column spells its numbers.
 *
 * @param mark the decimal mark, or null if the numbers are plain
 * @param currency the one currency sign that the numbers may have, or empty text
 * @param percentShift by how many places a percent sign moves the decimal point, or null if it is not allowed
 * @param doubt the error to report if the column is read as numbers although their format is ambiguous
 */
public record NumberTextFormat(
        @Nullable Mark mark,
        String currency,
        @Nullable Integer percentShift,
        @Nullable String doubt) implements Serializable {

    public static final NumberTextFormat PLAIN = new NumberTextFormat(null, "", null, null);

    /** The later groups of India's 12,34,567.00. Without its fraction, such a number could as well be a list. */
    private static final String LAKHS = "(?<!\\d{3},)(?<=,)(?:\\d\\d,)++\\d{3}(?=\\.)";

    /** The decimal separator, which also determines the allowed thousands separators. */
    public enum Mark {
        POINT("\\.", ",'’ \u00a0\u202f"),
        COMMA(",", ".'’ \u00a0\u202f");

        @SuppressWarnings("ImmutableEnumChecker")
        private final Pattern number;

        Mark(String mark, String separators) {
            number = Pattern.compile("(\\d+|[1-9]\\d{0,2}([" + separators + "])(?:\\d{3}(?:\\2\\d{3})*+|" + LAKHS
                    + ")|(?=" + mark + "))(?:" + mark + "(\\d+))?([eE][-+]?\\d{1,4})?");
        }

        /** Returns digits with a decimal point and no thousands separators, or null if they are not in this format. */
        public @Nullable String plain(String digits) {
            Matcher parts = number.matcher(digits);
            if (!parts.matches()) {
                return null;
            }
            String whole =
                    parts.group(2) == null ? parts.group(1) : parts.group(1).replace(parts.group(2), "");
            return whole
                    + (parts.group(3) == null ? "" : "." + parts.group(3))
                    + requireNonNullElse(parts.group(4), "");
        }
    }

    /** Returns a number as plain text, and any other text unchanged. */
    public String normalize(String text) {
        NumberText number = mark == null ? null : NumberText.parse(text);
        if (mark == null || number == null) {
            return text;
        }
        String digits = mark.plain(number.digits());
        if (digits == null) {
            return text;
        }
        if (number.isPercent() && percentShift != null) {
            return number.sign()
                    + new BigDecimal(digits).movePointLeft(percentShift).toPlainString();
        }
        return number.unit().isEmpty() || number.unit().equals(currency) ? number.sign() + digits : text;
    }
}
