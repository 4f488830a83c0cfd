package io.dbload.job.connector.jdbc.schema;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.Identifiers;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.math.NumberUtils;

/**
 * Translates expressions of MariaDB and SQLite into PostgreSQL's SQL. It knows only what means the same in both, and gives up on
 * anything else.
 *
 * @param columns the names of the table's columns
 * @param narrow the columns that are smaller than a bigint, in which MariaDB computes
 * @param booleans the columns that the source holds as 0 and 1, and the copy as booleans
 */
record ExpressionTranslator(List<String> columns, Set<String> narrow, Set<String> booleans, boolean mariaDb) {
    private static final String[] ARITHMETIC = {"+", "-", "*", ",", "NULL"};
    private static final String[] LOGIC = {
        "=", "<>", "!=", "<", ">", "<=", ">=", "AND", "OR", "NOT", "IS", "IN", "BETWEEN", "CASE", "WHEN", "THEN",
        "ELSE", "END", "TRUE", "FALSE"
    };
    private static final Map<String, String> EXACT_FUNCTIONS = Map.of(
            "abs",
            "abs",
            "coalesce",
            "coalesce",
            "ifnull",
            "coalesce",
            "char_length",
            "char_length",
            "octet_length",
            "octet_length",
            "length",
            "length",
            "trim",
            "trim");
    private static final Map<String, String> CASE_FUNCTIONS =
            Map.of("lower", "lower", "lcase", "lower", "upper", "upper", "ucase", "upper");
    private static final Pattern NOW =
            Pattern.compile("current_timestamp( \\(\\d?\\))?|now \\(\\d?\\)|datetime \\('now'\\)");
    private static final Pattern TODAY = Pattern.compile("current_date|curdate \\(\\)|date \\('now'\\)");
    private static final Pattern EPOCH =
            Pattern.compile("unixepoch \\(('now')?\\)|unix_timestamp \\(\\)|strftime \\('%s', 'now'\\)");

    /** Translates a condition, or the key of an index. */
    Optional<String> condition(List<SqlToken> tokens) {
        return translate(tokens, false);
    }

    /** Translates the expression of a generated column. It may not compare or change case, since collations would then decide its values. */
    Optional<String> value(List<SqlToken> tokens) {
        return translate(tokens, true);
    }

    /** @param type the column's type in PostgreSQL */
    Optional<String> defaultValue(List<SqlToken> tokens, String type) {
        SqlToken first = tokens.get(0);
        if (tokens.size() == 1 && first.isGroup() && !first.children().isEmpty()) {
            return defaultValue(first.children(), type);
        }
        if (tokens.size() == 2 && first.is("-", "+") && tokens.get(1).type() == SqlToken.Type.NUMBER) {
            return Optional.of(first.text() + tokens.get(1).text());
        }
        return clock(SqlToken.show(tokens).toLowerCase(Locale.ROOT), type)
                .or(() -> tokens.size() == 1 ? constant(first, type) : condition(tokens));
    }

    static String literal(String text) {
        return (text.contains("\\") ? "E'" : "'") + text.replace("\\", "\\\\").replace("'", "''") + "'";
    }

    /** SQLite's clock is in UTC, and MariaDB's in the session's zone. */
    private Optional<String> clock(String call, String type) {
        String now = mariaDb ? "LOCALTIMESTAMP" : "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')";
        if (NOW.matcher(call).matches()) {
            return Optional.of(
                    type.startsWith("timestamptz")
                            ? "CURRENT_TIMESTAMP"
                            : type.equals("text") ? "to_char(" + now + ", 'YYYY-MM-DD HH24:MI:SS')" : now);
        }
        if (TODAY.matcher(call).matches()) {
            return Optional.of(type.equals("text") ? "to_char(" + now + ", 'YYYY-MM-DD')" : now + "::date");
        }
        if (EPOCH.matcher(call).matches()) {
            return Optional.of("floor(extract(epoch FROM CURRENT_TIMESTAMP))::bigint");
        }
        return call.equals("uuid ()") ? Optional.of("gen_random_uuid()") : Optional.empty();
    }

    /** A quoted constant takes any type, so that 1 also serves a boolean. SQLite reads a lone name as a string. */
    private Optional<String> constant(SqlToken token, String type) {
        return switch (token.type()) {
            case STRING ->
                Optional.of(
                        type.equals("bytea")
                                ? "'\\x" + HexFormat.of().formatHex(token.text().getBytes(UTF_8)) + "'"
                                : literal(token.text()));
            case NUMBER ->
                Optional.of(literal(mariaDb || !type.equals("text") ? token.text() : asSqlitePrints(token.text())));
            case HEX -> type.equals("bytea") ? Optional.of("'\\x" + token.text() + "'") : Optional.empty();
            case BITS ->
                Optional.of(literal(
                        StringUtils.leftPad(token.text(), NumberUtils.toInt(StringUtils.getDigits(type), 1), '0')));
            case WORD -> token.is("TRUE", "FALSE") ? Optional.of(token.is("TRUE") ? "'1'" : "'0'") : Optional.empty();
            case QUOTED_NAME -> mariaDb ? Optional.empty() : Optional.of(literal(token.text()));
            default -> Optional.empty();
        };
    }

    private Optional<String> translate(List<SqlToken> tokens, boolean exact) {
        List<String> parts = new ArrayList<>();
        for (int i = 0; i < tokens.size(); i++) {
            SqlToken token = tokens.get(i);
            boolean isCall = token.type() == SqlToken.Type.WORD
                    && !token.is(LOGIC)
                    && i + 1 < tokens.size()
                    && tokens.get(i + 1).isGroup();
            Optional<String> part = isCall
                    ? call(token.text().toLowerCase(Locale.ROOT), tokens.get(++i), exact)
                    : translate(token, exact);
            if (part.isEmpty()) {
                return part;
            }
            boolean computed = tokens.subList(Math.max(0, i - 1), Math.min(tokens.size(), i + 2)).stream()
                    .anyMatch(near -> near.is("+", "-", "*"));
            boolean widened = computed && token.type() == SqlToken.Type.QUOTED_NAME && narrow.contains(token.text());
            String cast = isBooleanAgainstNumber(tokens, i) ? "::int" : "";
            parts.add(part.get() + (widened ? "::bigint" : cast));
        }
        return Optional.of(String.join(" ", parts));
    }

    /** Returns whether a token starts a comparison such as {@code active = 1} or {@code active IN (0, 1)}. */
    private boolean isBooleanAgainstNumber(List<SqlToken> tokens, int position) {
        if (position + 2 >= tokens.size() || !tokens.get(position + 1).is("=", "==", "<>", "!=", "IN")) {
            return false;
        }
        SqlToken other = tokens.get(position + 2);
        return booleans.stream().anyMatch(tokens.get(position).text()::equalsIgnoreCase)
                && (other.isGroup() ? other.children() : List.of(other))
                        .stream().anyMatch(token -> token.type() == SqlToken.Type.NUMBER);
    }

    private Optional<String> translate(SqlToken token, boolean exact) {
        if (token.is(ARITHMETIC) || (!exact && token.is(LOGIC)) || (!mariaDb && token.is("||"))) {
            return Optional.of(token.text().toUpperCase(Locale.ROOT));
        }
        if (!exact && token.is("==", "LIKE")) {
            return Optional.of(token.is("==") ? "=" : "ILIKE");
        }
        return switch (token.type()) {
            case GROUP -> translate(token.children(), exact).map(inner -> "(" + inner + ")");
            case NUMBER -> Optional.of(token.text());
            case STRING -> Optional.of(literal(token.text()));
            case WORD, QUOTED_NAME ->
                columns.stream()
                        .filter(token.text()::equalsIgnoreCase)
                        .findFirst()
                        .map(Identifiers::quote);
            default -> Optional.empty();
        };
    }

    /** MariaDB's concat gives NULL if any argument is, as PostgreSQL's operator does and its function does not. */
    private Optional<String> call(String function, SqlToken arguments, boolean exact) {
        if (mariaDb && function.equals("concat")) {
            List<Optional<String>> parts = arguments.items().stream()
                    .map(item -> translate(item, exact))
                    .toList();
            return parts.stream().allMatch(Optional::isPresent)
                    ? Optional.of(parts.stream()
                            .map(part -> "(" + part.orElseThrow() + ")")
                            .collect(joining(" || ", "(", ")")))
                    : Optional.empty();
        }
        // MariaDB's length counts bytes, in the column's own encoding.
        if (mariaDb && exact && StringUtils.equalsAny(function, "length", "octet_length")) {
            return Optional.empty();
        }
        String name = EXACT_FUNCTIONS.get(mariaDb && function.equals("length") ? "octet_length" : function);
        return Optional.ofNullable(name != null || exact ? name : CASE_FUNCTIONS.get(function))
                .flatMap(known -> translate(arguments, exact).map(inner -> known + inner));
    }

    private static String asSqlitePrints(String number) {
        return StringUtils.isNumeric(number)
                ? new BigInteger(number).toString()
                : String.valueOf(Double.parseDouble(number));
    }
}
