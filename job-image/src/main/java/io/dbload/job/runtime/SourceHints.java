package io.dbload.job.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.MetadataColumns;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.util.Lazy;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out the {@link ReadHints} of a source from the manifest and a target's table. */
final class SourceHints {

    private SourceHints() {}

    /** @param shared whether other targets read the same rows, so that this one's table cannot rule out a column */
    static ReadHints of(
            DbLoadSpec spec,
            SourceSpec source,
            TargetSpec target,
            boolean shared,
            Supplier<TableSchema<?>> schema,
            Consumer<String> warn) {
        Supplier<List<ReadHints.TableColumn>> table = Lazy.of(() -> target.sql() != null
                ? List.of()
                : columns(schema.get(), target.schemaPolicyOrDefault() == SchemaPolicy.EVOLVE));
        String ofSource = text(Stream.of(source.where(), source.incremental()));
        String ofLoad = ofSource
                + text(Stream.of(source.columns(), spec.views()))
                + text(spec.targets().stream()
                        .flatMap(each -> Stream.of(
                                each.sql(),
                                each.where(),
                                each.key(),
                                each.orderBy(),
                                each.deleteWhen(),
                                each.checks())));
        Predicate<String> used = name -> {
            if (source.columns() != null) {
                return hasMatch(name, source.columns()) || mentions(ofSource, name);
            }
            return shared
                    || target.schemaPolicyOrDefault() != SchemaPolicy.IGNORE_EXTRA
                    || table.get().isEmpty()
                    || hasMatch(
                            name,
                            table.get().stream()
                                    .map(ReadHints.TableColumn::name)
                                    .toList())
                    || mentions(ofLoad, name);
        };
        return new ReadHints(
                table,
                name -> mentions(ofLoad, name),
                used,
                !shared && target.schemaPolicyOrDefault() == SchemaPolicy.STRICT,
                warn);
    }

    private static List<ReadHints.TableColumn> columns(TableSchema<?> schema, boolean evolves) {
        return schema.columns().stream()
                .flatMap(List::stream)
                .filter(column -> !column.generated() && !MetadataColumns.isOne(column.name()))
                // A column of integers that may be widened does not rule out a fraction.
                .map(column -> new ReadHints.TableColumn(
                        column.name(),
                        evolves && column.type().category().isNumber()
                                ? ColumnCategory.NUMBER
                                : column.type().category()))
                .toList();
    }

    /** A system may keep only the start of a long name, so such a start counts as a match. */
    private static boolean hasMatch(String name, List<String> candidates) {
        String key = NameMatcher.normalize(name);
        return candidates.stream()
                .anyMatch(candidate -> NameMatcher.normalize(candidate).equals(key)
                        || (candidate.getBytes(UTF_8).length > 56 && key.startsWith(NameMatcher.normalize(candidate))));
    }

    /** Returns whether the text has a name's letters and digits as a word, with any punctuation between them. */
    private static boolean mentions(String text, String name) {
        String letters = NameMatcher.normalize(name)
                .codePoints()
                .limit(200)
                .mapToObj(Character::toString)
                .collect(joining("[^\\p{L}\\p{N}]*+"));
        return Pattern.compile("(?iu)(?<![\\p{L}\\p{N}])" + letters + "(?![\\p{L}\\p{N}])")
                .matcher(text)
                .find();
    }

    private static String text(Stream<@Nullable Object> settings) {
        return settings.filter(Objects::nonNull)
                .map(setting -> values(Json.tree(setting)))
                .collect(joining("\n", "", "\n"));
    }

    private static String values(JsonNode node) {
        return node.isContainerNode()
                ? node.valueStream().map(SourceHints::values).collect(joining("\n"))
                : node.asText();
    }
}
