package io.dbload.job.spi.schema;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.dbload.job.spi.Identifiers;
import java.util.HexFormat;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Puts the name of a source table in place of {@code ${table}} and {@code ${schema}} in a target's table or path. */
public final class NameTemplate {
    private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{(table|schema)}");
    private static final Pattern PART = Pattern.compile("\"((?:[^\"]|\"\")+)\"|[^.]+");
    private static final Pattern UNSAFE_IN_PATH = Pattern.compile("^_|[^\\p{L}\\p{N}_-]");

    private NameTemplate() {}

    public static boolean isIn(String text) {
        return PLACEHOLDER.matcher(text).find();
    }

    public static String verbatim(String template, QualifiedName table) {
        return fill(template, table, name -> name);
    }

    /** Escapes what could change the meaning of a path or of a dotted name, or hide a folder from readers. */
    public static String inPath(String template, QualifiedName table) {
        return fill(
                template,
                table,
                name -> UNSAFE_IN_PATH
                        .matcher(name)
                        .replaceAll(found -> HexFormat.of()
                                .withPrefix("%")
                                .withUpperCase()
                                .formatHex(found.group().getBytes(UTF_8))));
    }

    /** Returns a table as a manifest spells it for PostgreSQL. The source's names keep their case. */
    public static String inSql(String template, QualifiedName table) {
        return sqlParts(template, table).stream().map(QualifiedName::show).collect(joining("."));
    }

    /** Returns the schema, if the template has one, and the name. */
    public static List<String> sqlParts(String template, QualifiedName table) {
        return PART.matcher(template)
                .results()
                .map(part ->
                        part.group(1) != null ? part.group(1).replace("\"\"", "\"") : Identifiers.fold(part.group()))
                .map(part -> verbatim(part, table))
                .toList();
    }

    private static String fill(String template, QualifiedName table, UnaryOperator<String> escape) {
        return PLACEHOLDER
                .matcher(template)
                .replaceAll(found -> Matcher.quoteReplacement(
                        escape.apply(found.group(1).equals("table") ? table.name() : table.schema())));
    }
}
