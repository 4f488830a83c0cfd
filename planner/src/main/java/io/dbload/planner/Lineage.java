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
 * The views and sources that a target draws on.
 *
 * @param views in the order in which they can be made
 */
public record Lineage(List<SourceSpec> sources, List<ViewSpec> views) {

    /**
     * Counts a name as used wherever it stands as a word. That needs no parser and never finds too few, and the hashes in
     * ledgers are made of it, so it must not change. What a run reads is decided by the parsed query.
     */
    public static Lineage of(DbLoadSpec spec, TargetSpec target) {
        return target.sql() == null ? new Lineage(spec.sources(), List.of()) : of(spec, target.sql());
    }

    public static Lineage of(DbLoadSpec spec, String query) {
        return of(spec, query, Lineage::wordsOf);
    }

    /** @param usedBy tells which names a query uses */
    public static Lineage of(DbLoadSpec spec, String query, Function<String, Predicate<String>> usedBy) {
        Predicate<String> used = usedBy.apply(query);
        Deque<ViewSpec> views = new ArrayDeque<>();
        for (int i = spec.viewsOrDefault().size() - 1; i >= 0; i--) {
            ViewSpec view = spec.viewsOrDefault().get(i);
            if (used.test(view.name())) {
                views.addFirst(view);
                used = used.or(usedBy.apply(view.sql()));
            }
        }
        Predicate<String> usedByAny = used;
        return new Lineage(
                spec.sources().stream()
                        .filter(source -> usedByAny.test(source.nameOrDefault()))
                        .toList(),
                List.copyOf(views));
    }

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
