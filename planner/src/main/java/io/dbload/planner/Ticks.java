package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Replaces the tick placeholders in the paths and the SQL of a spec with the time range of a run. */
public final class Ticks {
    private static final Set<String> FIELDS_WITH_PLACEHOLDERS =
            Set.of("path", "marker", "query", "where", "sql", "before", "after");

    private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{(tick|previousTick)(?::([^}]+))?}");

    private static final Pattern MISSPELLED = Pattern.compile("(?i)\\$\\{\\s*(previous_?)?tick(?!\\w)[^}]{0,40}}?");

    private Ticks() {}

    /**
     * Returns a problem with the spec's schedule or placeholders that the API server cannot detect, if there is one.
     */
    public static Optional<String> problem(DbLoadSpec spec, Instant now) {
        JsonNode tree = Json.tree(spec);
        Optional<String> misspelled = texts(tree, FIELDS_WITH_PLACEHOLDERS)
                .flatMap(text -> MISSPELLED
                        .matcher(PLACEHOLDER.matcher(text).replaceAll(""))
                        .results())
                .findFirst()
                .map(
                        match -> match.group()
                                + " is not a placeholder. Write ${tick} or ${previousTick}, with or without a pattern, as in ${tick:yyyy-MM-dd}.");
        if (misspelled.isPresent()) {
            return misspelled;
        }
        if (spec.schedule() == null) {
            return usedIn(tree, FIELDS_WITH_PLACEHOLDERS, "")
                    ? Optional.of("${tick} and ${previousTick} need a schedule.")
                    : Optional.empty();
        }
        try {
            Schedule schedule = new Schedule(spec.schedule());
            Instant next = schedule.after(now);
            replacePlaceholders(spec, next, schedule.notAfter(now));
            replacePlaceholders(spec, schedule.after(next), next);
            return spec.targets().stream()
                    .flatMap(target -> new TickOverlap(spec, target, now).problem().stream())
                    .findFirst();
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
        return placeholders(tree, fields).anyMatch(match -> match.group(1).startsWith(name));
    }

    /** Returns the warnings about placeholders that may select other rows than were meant, or null if there are none. */
    static @Nullable List<String> warnings(DbLoadSpec spec, Instant now) {
        if (spec.schedule() == null) {
            return null;
        }
        List<String> warnings = Stream.concat(
                        placeholders(Json.tree(spec), FIELDS_WITH_PLACEHOLDERS)
                                .flatMap(match -> Stream.ofNullable(match.group(2)))
                                .flatMap(pattern -> TickPattern.of(pattern).warning().stream()),
                        spec.targets().stream()
                                .flatMap(target -> new TickOverlap(spec, target, now).warning().stream()))
                .distinct()
                .toList();
        return warnings.isEmpty() ? null : warnings;
    }

    static Stream<MatchResult> placeholders(JsonNode tree, Set<String> fields) {
        return texts(tree, fields).flatMap(text -> PLACEHOLDER.matcher(text).results());
    }

    private static Stream<String> texts(JsonNode tree, Set<String> fields) {
        return fields.stream()
                .sorted()
                .flatMap(field -> tree.findValues(field).stream())
                .flatMap(value -> value.isArray() ? value.valueStream() : Stream.of(value))
                .map(JsonNode::asText);
    }

    /**
     * Returns the job with its placeholders replaced by their values.
     *
     * @throws IllegalArgumentException if a pattern is wrong for these ticks; the message is for the user
     */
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
                        .replaceAll(match -> Matcher.quoteReplacement(
                                valueOf(match, tick, previousTick, zone, TickPattern::format))));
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

    static String valueOf(
            MatchResult placeholder,
            Instant tick,
            Instant previousTick,
            ZoneId zone,
            BiFunction<TickPattern, ZonedDateTime, String> format) {
        Instant time = placeholder.group(1).equals("tick") ? tick : previousTick;
        return placeholder.group(2) == null
                ? time.toString()
                : format.apply(TickPattern.of(placeholder.group(2)), time.atZone(zone));
    }
}
