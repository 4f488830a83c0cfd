package io.dbload.planner;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Says which ticks' data a target gets from a run that spans several ticks, as a catch-up does. */
public enum TickUse {
    /** The target's rows do not depend on the tick, or each run replaces all of them. It holds no data of past ticks. */
    NONE,
    /** The rows are chosen by {@code ${tick}}, so the run loads only its own tick. */
    LAST,
    /** The rows are chosen by {@code ${previousTick}} alone, so the run loads only the first tick that it spans. */
    FIRST,
    /** The rows are those between {@code ${previousTick}} and {@code ${tick}}, so the run loads every tick that it spans. */
    RANGE,
    /** One source is chosen by a path and another by a range, so the ticks in between are loaded only in part. */
    MIXED;

    private static final String LITERAL = "[\\w\\s(]*'?\\$\\{previousTick";
    private static final Pattern LOWER_BOUND = Pattern.compile(">=?" + LITERAL);
    private static final Pattern EQUALITY = Pattern.compile("[^<>!]=" + LITERAL);

    private static final Pattern DELETES_A_TICK =
            Pattern.compile("(?s)\\b(?i:DELETE\\s+FROM|TRUNCATE)\\b.*\\$\\{(tick|previousTick)");
    private static final Set<String> PATH = Set.of("path");
    private static final Set<String> SQL = Set.of("query", "where", "sql");

    /** @param spec with its placeholders */
    public static TickUse of(DbLoadSpec spec, TargetSpec target) {
        Lineage lineage = Lineage.of(spec, target);
        JsonNode written = Json.tree(target);
        boolean replacesAll = target.modeOrDefault() == Mode.OVERWRITE
                || (target.modeOrDefault() == Mode.REPLACE_WHERE && !Ticks.usedIn(written, Set.of("where"), ""));
        if (replacesAll && !Ticks.usedIn(written, PATH, "")) {
            return NONE;
        }

        JsonNode sources = Json.tree(lineage.sources());
        JsonNode all = Json.tree(List.of(lineage, target));
        boolean hasRange = Ticks.usedIn(all, SQL, "previousTick");
        if (!Ticks.usedIn(sources, PATH, "")) {
            if (Ticks.usedIn(all, SQL, "tick")) {
                return hasRange ? RANGE : LAST;
            }
            return !hasRange ? NONE : isOnlyALowerBound(all.toString()) ? RANGE : FIRST;
        }
        if (hasRange && lineage.sources().size() > 1) {
            return MIXED;
        }
        return Ticks.usedIn(sources, PATH, "tick") ? LAST : FIRST;
    }

    /** Returns whether SQL selects a target's rows by {@code ${previousTick}} alone, and so may have no upper bound. */
    static boolean mayLackUpperBound(DbLoadSpec spec, TargetSpec target) {
        JsonNode all = Json.tree(List.of(Lineage.of(spec, target), target));
        return Ticks.usedIn(all, SQL, "previousTick")
                && !Ticks.usedIn(all, SQL, "tick")
                && !Ticks.usedIn(all, PATH, "")
                && !EQUALITY.matcher(all.toString()).find();
    }

    /** Returns whether loading a tick again replaces that tick's rows, by the mode or by a statement in {@code before}. */
    static boolean replacesItsTick(TargetSpec target) {
        return Set.of(Mode.OVERWRITE, Mode.REPLACE_WHERE, Mode.UPSERT).contains(target.modeOrDefault())
                || Stream.ofNullable(target.postgres())
                        .flatMap(postgres -> Stream.ofNullable(postgres.before()))
                        .flatMap(List::stream)
                        .anyMatch(DELETES_A_TICK.asPredicate());
    }

    private static boolean isOnlyALowerBound(String text) {
        return LOWER_BOUND.matcher(text).find() && text.indexOf("${previousTick") == text.lastIndexOf("${previousTick");
    }

    /** Returns the uses among the targets of a load. */
    static Set<TickUse> allOf(DbLoadSpec spec) {
        return spec.targets().stream().map(target -> of(spec, target)).collect(Collectors.toSet());
    }
}
