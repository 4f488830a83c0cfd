package io.dbload.planner;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The views and sources that a target reads.
 *
 * @param views the views, in an order in which they can be created
 */
public record Lineage(List<SourceSpec> sources, List<ViewSpec> views) {

    /**
     * Counts a name as used wherever it appears as a word in the SQL. This needs no parser and never misses a name. The
     * hashes in ledgers are computed from the result, so it must not change. The parsed query decides what a run
     * actually reads.
     */
    public static Lineage of(DbLoadSpec spec, TargetSpec target) {
        return spec.queryOf(target)
                .map(query -> of(spec, query))
                .orElseGet(() -> new Lineage(spec.sourceOf(target).stream().toList(), List.of()));
    }

    public static Lineage of(DbLoadSpec spec, String query) {
        return of(spec, query, Lineage::wordsOf);
    }

    /**
     * Finds the views and sources that a query reads, directly or through views.
     *
     * @param namesUsedBy returns, for a query, a test of whether the query uses a name
     */
    public static Lineage of(DbLoadSpec spec, String query, Function<String, Predicate<String>> namesUsedBy) {
        Predicate<String> used = namesUsedBy.apply(query);
        Deque<ViewSpec> views = new ArrayDeque<>();
        for (int i = spec.viewsOrDefault().size() - 1; i >= 0; i--) {
            ViewSpec view = spec.viewsOrDefault().get(i);
            if (used.test(view.name())) {
                views.addFirst(view);
                used = used.or(namesUsedBy.apply(view.sql()));
            }
        }
        Predicate<String> usedByAny = used;
        return new Lineage(
                spec.sources().stream()
                        .filter(source -> usedByAny.test(source.nameOrDefault()))
                        .toList(),
                List.copyOf(views));
    }

    /** Returns a test of whether a name appears as a word in the query, ignoring case. */
    public static Predicate<String> wordsOf(String query) {
        return name -> Pattern.compile("(?i)\\b" + name + "\\b").matcher(query).find();
    }

    public boolean has(String name) {
        return Stream.concat(
                        sources.stream().map(SourceSpec::nameOrDefault),
                        views.stream().map(ViewSpec::name))
                .anyMatch(name::equals);
    }
}
