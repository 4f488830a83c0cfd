package io.dbload.job.spi;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A number as a spreadsheet shows it, such as {@code ($1,234.50)}, taken apart.
 *
 * @param sign a minus, a plus or nothing
 * @param digits the digits with their separators and exponent
 * @param unit a currency sign, a percent sign or nothing
 * @param accounting whether parentheses or a trailing minus mark it as negative
 */
public record NumberText(String sign, String digits, String unit, boolean accounting) {

    private static final int MAX_LENGTH = 64;
    private static final Pattern DIGITS = Pattern.compile("(?:\\d|[.,](?=\\d))(?:[\\d.,'’\\h]*\\d)?(?:[eE][-+]?\\d+)?");
    private static final Pattern UNIT = Pattern.compile("[A-Z]{0,2}\\p{Sc}|%|EUR|USD|GBP|CHF|kr\\.?|zł|Kč");

    /** Returns null if the text is no number. */
    public static @Nullable NumberText parse(String text) {
        Matcher digits = text.length() < MAX_LENGTH && hasFewLetters(text) ? DIGITS.matcher(text) : null;
        if (digits == null || !digits.find()) {
            return null;
        }
        if (digits.start() == 0 && digits.end() == text.length()) {
            return new NumberText("", text, "", false);
        }
        String around = text.substring(0, digits.start()) + "#" + text.substring(digits.end());
        Matcher unit = UNIT.matcher(around);
        String found = unit.find() ? unit.group() : "";
        return switch (StringUtils.deleteWhitespace(
                StringUtils.replaceChars(unit.replaceFirst(""), "−\u00a0\u202f", "-"))) {
            case "#" -> new NumberText("", digits.group(), found, false);
            case "+#" -> new NumberText("+", digits.group(), found, false);
            case "-#" -> new NumberText("-", digits.group(), found, false);
            case "(#)", "#-" -> new NumberText("-", digits.group(), found, true);
            default -> null;
        };
    }

    /** A currency has at most three letters, and an exponent one. This spares most text the patterns. */
    private static boolean hasFewLetters(String text) {
        int letters = 0;
        for (int i = 0; i < text.length(); i++) {
            letters += Character.isLetter(text.charAt(i)) ? 1 : 0;
        }
        return letters <= 3;
    }

    public boolean isPercent() {
        return unit.equals("%");
    }
}
