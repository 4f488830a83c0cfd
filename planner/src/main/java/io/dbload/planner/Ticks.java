package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Puts a run's time range into the paths and the SQL of its spec. */
public final class Ticks {
    private static final Set<String> FIELDS = Set.of("path", "query", "where", "sql");
    private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{(tick|previousTick)(?::([^}]+))?}");

    private Ticks() {}

    /** What is wrong with a spec's schedule or its use of ticks, which the API server cannot tell. */
    public static Optional<String> problem(DbLoadSpec spec, Instant now) {
        if (spec.schedule() == null) {
            return usedIn(spec, "") ? Optional.of("${tick} and ${previousTick} need a schedule.") : Optional.empty();
        }
        try {
            Schedule schedule = new Schedule(spec.schedule());
            bound(spec, schedule.after(now), schedule.notAfter(now));
            return Optional.empty();
        } catch (IllegalArgumentException e) {
            return Optional.of(String.valueOf(e.getMessage()));
        }
    }

    /** @param name of a placeholder, or its start */
    public static boolean usedIn(DbLoadSpec spec, String name) {
        return FIELDS.stream()
                .flatMap(field -> Json.tree(spec).findValuesAsText(field).stream())
                .flatMap(text -> PLACEHOLDER.matcher(text).results())
                .anyMatch(found -> found.group(1).startsWith(name));
    }

    /** The job with the values in place of the placeholders. */
    public static Job bound(Job job, Instant previousTick) {
        return job.spec().schedule() == null
                ? job
                : job.with(bound(job.spec(), Instant.parse(requireNonNull(job.tick())), previousTick));
    }

    private static DbLoadSpec bound(DbLoadSpec spec, Instant tick, Instant previousTick) {
        ZoneId zone = new Schedule(requireNonNull(spec.schedule())).zone();
        JsonNode tree = Json.tree(spec);
        for (String field : FIELDS) {
            for (JsonNode parent : tree.findParents(field)) {
                String text = PLACEHOLDER
                        .matcher(parent.get(field).asText())
                        .replaceAll(found -> Matcher.quoteReplacement(
                                spell(found.group(1).equals("tick") ? tick : previousTick, found.group(2), zone)));
                ((ObjectNode) parent).put(field, text);
            }
        }
        return Json.convert(tree, DbLoadSpec.class);
    }

    private static String spell(Instant time, @Nullable String pattern, ZoneId zone) {
        try {
            return pattern == null
                    ? time.toString()
                    : DateTimeFormatter.ofPattern(pattern, Locale.ENGLISH).format(time.atZone(zone));
        } catch (IllegalArgumentException | DateTimeException e) {
            throw new IllegalArgumentException(pattern + " is not a pattern such as yyyy-MM-dd: " + e.getMessage(), e);
        }
    }
}
