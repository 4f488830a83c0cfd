package io.dbload.job.connector.files.csv;

import io.dbload.api.spec.CsvDialect;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decodes the escapes of PostgreSQL's text format and of MySQL's INTO OUTFILE. */
final class BackslashEscapes {

    private static final Pattern CODE = Pattern.compile("[0-7]{1,3}|x\\p{XDigit}{1,2}");

    private BackslashEscapes() {}

    /** Returns null if the text has an escape that cannot be trusted. */
    static @Nullable String decode(String raw, CsvSyntax syntax) {
        boolean postgres = syntax.dialect() == CsvDialect.POSTGRES;
        String letters = postgres ? "bfnrtv" : "0bnrtZ";
        String meanings = postgres ? "\b\f\n\r\t\u000b" : "\0\b\n\r\t\u001a";
        // These are the characters that each program itself writes after a backslash.
        String written = (postgres ? "\\bfnrtv" : "\\0\n\r\t\"'") + syntax.delimiter();
        StringBuilder text = new StringBuilder(raw.length());
        for (int i = 0; i < raw.length(); i++) {
            if (raw.charAt(i) != '\\') {
                text.append(raw.charAt(i));
                continue;
            }
            if (++i == raw.length() || (syntax.guessed() && written.indexOf(raw.charAt(i)) < 0)) {
                return null;
            }
            int letter = letters.indexOf(raw.charAt(i));
            Matcher code = postgres && letter < 0 ? CODE.matcher(raw).region(i, raw.length()) : null;
            if (code != null && code.lookingAt()) {
                int value = raw.charAt(i) == 'x'
                        ? Integer.parseInt(code.group().substring(1), 16)
                        : Integer.parseInt(code.group(), 8);
                // A higher code is one byte of a character, in an encoding that only the writer knew.
                if (value > 127) {
                    return null;
                }
                text.append((char) value);
                i = code.end() - 1;
            } else {
                text.append(letter < 0 ? raw.charAt(i) : meanings.charAt(letter));
            }
        }
        return text.toString();
    }
}
