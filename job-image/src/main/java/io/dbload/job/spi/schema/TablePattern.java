package io.dbload.job.spi.schema;

import static java.util.stream.Collectors.joining;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A pattern of tables from a manifest. {@code *} and {@code ?} are wildcards, and case does not count, except in a part
 * that stands in double quotes.
 *
 * @param schema null for the connection's default schema
 */
public record TablePattern(String text, @Nullable Pattern schema, Pattern name) {
    private static final String PART = "(\"(?:[^\"]|\"\")+\"|[^\".]+)";
    private static final Pattern PARTS = Pattern.compile("(?:" + PART + "\\.)?" + PART);

    public static TablePattern of(String text) {
        Matcher parts = PARTS.matcher(text);
        if (!parts.matches()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    text
                            + " is not a pattern of tables. Write NAME or SCHEMA.NAME, with double quotes around a name that holds a dot.");
        }
        return new TablePattern(text, parts.group(1) == null ? null : compile(parts.group(1)), compile(parts.group(2)));
    }

    public boolean matches(QualifiedName table, String defaultSchema) {
        return name.matcher(table.name()).matches()
                && (schema == null
                        ? table.schema().equals(defaultSchema)
                        : schema.matcher(table.schema()).matches());
    }

    public boolean hasWildcard() {
        return text.replaceAll("\"[^\"]*\"", "").matches("(?s).*[*?].*");
    }

    private static Pattern compile(String part) {
        if (part.startsWith("\"")) {
            return Pattern.compile(part.substring(1, part.length() - 1).replace("\"\"", "\""), Pattern.LITERAL);
        }
        return Pattern.compile(part.codePoints()
                .mapToObj(c -> c == '*' ? ".*" : c == '?' ? "." : Pattern.quote(Character.toString(c)))
                .collect(joining("", "(?isu)", "")));
    }
}
