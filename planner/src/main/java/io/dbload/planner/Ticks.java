package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Replaces the tick placeholders in the paths and the SQL of a spec with the time range of a run. */
public final class Ticks {
    private static final Set<String> FIELDS_WITH_PLACEHOLDERS =
            Set.of("path", "marker", "query", "where", "sql", "before", "after");
    private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{(tick|previousTick)(?::([^}]+))?}");

    private Ticks() {}

    /**
     * Returns a problem with the spec's schedule or placeholders that the API server cannot detect, if there is one.
     */
    public static Optional<String> problem(DbLoadSpec spec, Instant now) {
        if (spec.schedule() == null) {
            return usedIn(spec, "") ? Optional.of("${tick} and ${previousTick} need a schedule.") : Optional.empty();
        }
        try {
            Schedule schedule = new Schedule(spec.schedule());
            replacePlaceholders(spec, schedule.after(now), schedule.notAfter(now));
            return Optional.empty();
        } catch (IllegalArgumentException e) {
            return Optional.of(String.valueOf(e.getMessage()));
        }
    }

    /**
     * Returns whether the spec uses a placeholder.
     *
     * @param name the name of the placeholder, or a prefix of it; the empty string matches every placeholder
     */
    public static boolean usedIn(DbLoadSpec spec, String name) {
        return usedIn(Json.tree(spec), FIELDS_WITH_PLACEHOLDERS, name);
    }

    /** Returns whether a target, or a source or view that it reads, uses a placeholder. */
    public static boolean usedBy(DbLoadSpec spec, TargetSpec target, String name) {
        return usedIn(Json.tree(List.of(Lineage.of(spec, target), target)), FIELDS_WITH_PLACEHOLDERS, name);
    }

    /** Returns whether any of the given fields, at any depth, has a placeholder. */
    static boolean usedIn(JsonNode tree, Set<String> fields, String name) {
        return fields.stream()
                .flatMap(field -> tree.findValues(field).stream())
                .flatMap(value -> value.isArray() ? value.valueStream() : Stream.of(value))
                .flatMap(value -> PLACEHOLDER.matcher(value.asText()).results())
                .anyMatch(match -> match.group(1).startsWith(name));
    }

    /** Returns the job with its placeholders replaced by their values. */
    public static Job bound(Job job, Instant previousTick) {
        return job.spec().schedule() == null
                ? job
                : job.with(replacePlaceholders(job.spec(), Instant.parse(requireNonNull(job.tick())), previousTick));
    }

    private static DbLoadSpec replacePlaceholders(DbLoadSpec spec, Instant tick, Instant previousTick) {
        ZoneId zone = new Schedule(requireNonNull(spec.schedule())).zone();
        JsonNode tree = Json.tree(spec);
        UnaryOperator<JsonNode> replace = value -> !value.isTextual()
                ? value
                : TextNode.valueOf(PLACEHOLDER
                        .matcher(value.asText())
                        .replaceAll(match -> Matcher.quoteReplacement(formatTick(
                                match.group(1).equals("tick") ? tick : previousTick, match.group(2), zone))));
        for (String field : FIELDS_WITH_PLACEHOLDERS) {
            for (JsonNode parent : tree.findParents(field)) {
                JsonNode value = parent.get(field);
                ((ObjectNode) parent)
                        .set(
                                field,
                                value.isArray()
                                        ? Json.tree(
                                                value.valueStream().map(replace).toList())
                                        : replace.apply(value));
            }
        }
        return Json.convert(tree, DbLoadSpec.class);
    }

    private static String formatTick(Instant time, @Nullable String pattern, ZoneId zone) {
        try {
            return pattern == null
                    ? time.toString()
                    : DateTimeFormatter.ofPattern(pattern, Locale.ENGLISH).format(time.atZone(zone));
        } catch (IllegalArgumentException | DateTimeException e) {
            throw new IllegalArgumentException(pattern + " is not a pattern such as yyyy-MM-dd: " + e.getMessage(), e);
        }
    }
}
