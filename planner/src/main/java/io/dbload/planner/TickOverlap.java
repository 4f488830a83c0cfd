package io.dbload.planner;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Finds a schedule that is finer than a target's placeholders, as an hourly one is with {@code ${tick:yyyy-MM-dd}}. Two ticks in a row
 * then read the same rows, or replace the same rows.
 */
final class TickOverlap {
    /** Enough to pass from one day, week or month of an uneven schedule into the next. */
    private static final int TICKS_COMPARED = 8;

    private static final Pattern FILTERS_BY_TICK = Pattern.compile("(?is)\\b(where|on|having)\\b.*\\$\\{");

    private final DbLoadSpec spec;
    private final TargetSpec target;
    private final Schedule schedule;
    private final Instant now;
    private final Lineage lineage;

    /** The placeholders that select the rows of the sources. */
    private final List<MatchResult> inSources;

    /** The placeholders in the target's SQL and in its views. */
    private final List<MatchResult> inSql;

    private final boolean sqlFiltersByTick;

    /** The placeholders that select the rows or the files that a run replaces. */
    private final List<MatchResult> inTarget;

    /** Two ticks in a row at which some placeholders have the same values, and the first of those with its value. */
    private record Repeat(Instant first, Instant second, String placeholder, String value) {
        String describe() {
            return "%s is %s at both the ticks %s and %s".formatted(placeholder, value, first, second);
        }
    }

    TickOverlap(DbLoadSpec spec, TargetSpec target, Instant now) {
        this.spec = spec;
        this.target = target;
        this.schedule = new Schedule(requireNonNull(spec.schedule()));
        this.now = now;
        this.lineage = Lineage.of(spec, target);
        this.inSources = Ticks.placeholders(Json.tree(lineage.sources()), Set.of("path", "query", "where"))
                .toList();
        JsonNode viewsAndTarget = Json.tree(List.of(lineage, target));
        this.inSql = Ticks.placeholders(viewsAndTarget, Set.of("sql")).toList();
        this.sqlFiltersByTick = viewsAndTarget.findValuesAsText("sql").stream().anyMatch(FILTERS_BY_TICK.asPredicate());
        this.inTarget = Ticks.placeholders(Json.tree(target), Set.of("path", "where", "before"))
                .toList();
    }

    /** Returns why the load must not run, if it would certainly append the same selection again. */
    Optional<String> problem() {
        return spec.skipIfUnchangedOrDefault()
                ? Optional.empty()
                : repeatedAppend()
                        .map(
                                repeat -> repeat.describe() + ", so " + target.name()
                                        + " would get the same rows twice. Make the pattern as fine as the schedule, or name the parent folder and make the source incremental, or use the mode replaceWhere or upsert.");
    }

    /** Returns a warning for an overlap that may be intended. */
    Optional<String> warning() {
        Optional<String> replaced = repeatedReplacement()
                .map(repeat -> repeat.describe() + ", so the second replaces what the first has loaded into "
                        + target.name() + ". That is right only if its source has those rows too.");
        if (readsIncrementally()) {
            return replaced.or(
                    () -> repeat(inSources)
                            .filter(repeat -> repeat.placeholder().startsWith("${tick"))
                            .map(
                                    repeat -> repeat.describe()
                                            + ". What arrives there after the last such tick is never loaded. Leave the tick out, and let incremental find what is new."));
        }
        // SQL that only adds the tick as a column selects the same rows each time.
        boolean sqlOnlyAddsTheTick = !inSql.isEmpty() && !sqlFiltersByTick;
        return replaced.or(() -> repeat(inSources)
                .filter(repeat -> sqlOnlyAddsTheTick && appendsSingleTicks())
                .map(repeat -> repeat.describe() + ", so " + target.name() + " gets those rows again at each tick."));
    }

    /** Returns how loading ticks out of their order could double rows or replace newer ones, if it could. */
    Optional<String> riskOfBackfill() {
        return repeatedAppend()
                .map(repeat -> repeat.describe() + ", so a backfill may add rows again.")
                .or(() -> repeat(inTarget)
                        .filter(repeat ->
                                TickUse.replacesItsTick(target) && repeat(all()).isEmpty())
                        .map(repeat -> repeat.describe() + ", so a past tick would replace the rows of a later one."));
    }

    private Optional<Repeat> repeatedAppend() {
        return appendsSingleTicks() && !readsIncrementally() ? repeat(all()) : Optional.empty();
    }

    /**
     * Finds ticks that read different rows but replace the same ones. A source whose filter has the target's own placeholder is
     * exempt: like a query for the month to date, it reads all the rows that it replaces.
     */
    private Optional<Repeat> repeatedReplacement() {
        List<String> inFilters = Stream.concat(
                        inSql.stream(), Ticks.placeholders(Json.tree(lineage.sources()), Set.of("query", "where")))
                .map(MatchResult::group)
                .toList();
        return repeat(inTarget)
                .filter(repeat -> TickUse.replacesItsTick(target) && target.modeOrDefault() != Mode.UPSERT)
                .filter(repeat -> !inSources.isEmpty()
                        && repeat(inSources).isEmpty()
                        && !inFilters.contains(repeat.placeholder()));
    }

    private boolean appendsSingleTicks() {
        return target.modeOrDefault() == Mode.APPEND
                && !TickUse.replacesItsTick(target)
                && Set.of(TickUse.FIRST, TickUse.LAST).contains(TickUse.of(spec, target));
    }

    private boolean readsIncrementally() {
        return lineage.sources().stream().anyMatch(SourceSpec::readsIncrementally);
    }

    private List<MatchResult> all() {
        return Stream.of(inSources, inSql, inTarget).flatMap(List::stream).toList();
    }

    private Optional<Repeat> repeat(List<MatchResult> placeholders) {
        Instant tick = schedule.notAfter(now);
        List<String> earlier = List.of();
        for (int i = 0; i < TICKS_COMPARED && !placeholders.isEmpty(); i++) {
            Instant previous = tick;
            Instant next = schedule.after(previous);
            List<String> values = placeholders.stream()
                    .map(match -> Ticks.valueOf(match, next, previous, schedule.zone(), TickPattern::formatAsWritten))
                    .toList();
            if (values.equals(earlier)) {
                return Optional.of(
                        new Repeat(previous, next, placeholders.get(0).group(), values.get(0)));
            }
            earlier = values;
            tick = next;
        }
        return Optional.empty();
    }
}
