package io.dbload.job.connector.files.csv;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What the fields that a parser has read suggest about the file's syntax. */
final class SyntaxClues {

    private static final Pattern HEX_BYTES = Pattern.compile("\\\\\\\\x\\p{XDigit}*+");
    private static final Pattern WINDOWS_PATH =
            Pattern.compile("(?<!\\p{L})[A-Z]:\\\\[^\\\\]|^\\\\\\\\[\\w.-]{2,}\\\\[^\\\\]");

    private boolean quoted;
    private boolean doubledQuote;
    private boolean marker;
    private boolean literalBackslash;
    private @Nullable String escaped;
    private boolean spaced;
    private boolean unspaced;

    void observeQuoted() {
        quoted = true;
    }

    void observeDoubledQuote() {
        doubledQuote = true;
    }

    /** @param neutral whether the field is quoted or at the end of its line, and so need not have a space */
    void observeSpacing(boolean firstField, boolean startsWithSpace, boolean neutral) {
        spaced |= !firstField && startsWithSpace;
        unspaced |= !firstField && !startsWithSpace && !neutral;
    }

    void observeBackslashes(String raw, char delimiter) {
        if (raw.equals("\\N")) {
            marker = true;
        } else if (!literalBackslash && raw.indexOf('\\') >= 0) {
            marker |= HEX_BYTES.matcher(raw).matches();
            literalBackslash =
                    !hasOnlyEscapes(raw, delimiter) || WINDOWS_PATH.matcher(raw).find();
            escaped = escaped == null ? raw : escaped;
        }
    }

    boolean hasQuotedFields() {
        return quoted;
    }

    boolean hasDoubledQuotes() {
        return doubledQuote;
    }

    /** Returns whether there is a {@code \N}, or bytes as COPY writes them. */
    boolean hasDumpMarker() {
        return marker;
    }

    /** Returns whether some backslash cannot be an escape. */
    boolean hasLiteralBackslash() {
        return literalBackslash;
    }

    /** Returns a field with backslashes, if all backslashes so far could be escapes. */
    @Nullable
    String possiblyEscaped() {
        return literalBackslash ? null : escaped;
    }

    boolean hasSpaceAfterEveryDelimiter() {
        return spaced && !unspaced;
    }

    private static boolean hasOnlyEscapes(String raw, char delimiter) {
        for (int i = raw.indexOf('\\'); i >= 0; i = raw.indexOf('\\', i + 2)) {
            if (i + 1 == raw.length()
                    || ("\\bfnrtv0\n\r\t\"".indexOf(raw.charAt(i + 1)) < 0 && raw.charAt(i + 1) != delimiter)) {
                return false;
            }
        }
        return true;
    }
}
