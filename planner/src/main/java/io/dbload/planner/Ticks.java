package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Optional;
import java.util.Set;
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
    private static final Set<String> FIELDS_THAT_SELECT_ROWS = Set.of("path", "query", "where", "sql");
    /** Enough to pass from one day, week or month of an uneven schedule into the next. */
    private static final int TICKS_COMPARED = 8;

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
            return spec.targets().stream()
                    .flatMap(target -> repetition(spec, target, schedule, now).stream())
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

    /** Returns the warnings about patterns that will be wrong at some time. */
    static @Nullable List<String> warnings(DbLoadSpec spec) {
        List<String> warnings = spec.schedule() == null
                ? List.of()
                : placeholders(Json.tree(spec), FIELDS_WITH_PLACEHOLDERS)
                        .flatMap(match -> Stream.ofNullable(match.group(2)))
                        .flatMap(pattern -> new TickPattern(pattern).warning().stream())
                        .distinct()
                        .toList();
        return warnings.isEmpty() ? null : warnings;
    }

    /** Finds a schedule that is finer than the patterns by which an append selects its rows, so that it would add them again. */
    private static Optional<String> repetition(DbLoadSpec spec, TargetSpec target, Schedule schedule, Instant now) {
        Lineage lineage = Lineage.of(spec, target);
        if (target.modeOrDefault() != Mode.APPEND
                || spec.skipIfUnchangedOrDefault()
                || lineage.sources().stream().anyMatch(SourceSpec::readsIncrementally)
                || TickUse.replacesItsTick(target)
                || !Set.of(TickUse.FIRST, TickUse.LAST).contains(TickUse.of(spec, target))) {
            return Optional.empty();
        }
        List<MatchResult> used = placeholders(Json.tree(List.of(lineage, target)), FIELDS_THAT_SELECT_ROWS)
                .toList();
        Instant tick = schedule.notAfter(now);
        List<String> earlier = List.of();
        for (int i = 0; i < TICKS_COMPARED; i++) {
            Instant previous = tick;
            Instant next = schedule.after(previous);
            List<String> values = used.stream()
                    .map(match -> formatTick(
                            match.group(1).equals("tick") ? next : previous, match.group(2), schedule.zone()))
                    .toList();
            if (values.equals(earlier)) {
                return Optional.of(
                        "%s is %s at both the ticks %s and %s, so %s would get the same rows twice. Make the pattern as fine as the schedule, or load only what is new with incremental, or use the mode replaceWhere or upsert."
                                .formatted(used.get(0).group(), values.get(0), previous, next, target.name()));
            }
            earlier = values;
            tick = next;
        }
        return Optional.empty();
    }

    private static Stream<MatchResult> placeholders(JsonNode tree, Set<String> fields) {
        return fields.stream()
                .flatMap(field -> tree.findValues(field).stream())
                .flatMap(value -> value.isArray() ? value.valueStream() : Stream.of(value))
                .flatMap(value -> PLACEHOLDER.matcher(value.asText()).results());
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
        return pattern == null ? time.toString() : new TickPattern(pattern).format(time.atZone(zone));
    }
}
