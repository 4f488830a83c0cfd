package io.dbload.planner;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.spec.ViewSpec;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The views and sources that a target draws on. A name counts as used wherever it stands as a word, which errs on the
 * safe side and needs no parser.
 *
 * @param views in the order in which they can be made
 */
public record Lineage(List<SourceSpec> sources, List<ViewSpec> views) {
    public static Lineage of(DbLoadSpec spec, TargetSpec target) {
        return target.sql() == null ? new Lineage(spec.sources(), List.of()) : of(spec, target.sql());
    }

    public static Lineage of(DbLoadSpec spec, String query) {
        StringBuilder sql = new StringBuilder(query);
        Deque<ViewSpec> views = new ArrayDeque<>();
        for (int i = spec.viewsOrDefault().size() - 1; i >= 0; i--) {
            ViewSpec view = spec.viewsOrDefault().get(i);
            if (mentions(sql, view.name())) {
                views.addFirst(view);
                sql.append('\n').append(view.sql());
            }
        }
        return new Lineage(
                spec.sources().stream()
                        .filter(source -> mentions(sql, source.nameOrDefault()))
                        .toList(),
                List.copyOf(views));
    }

    /** Whether more than one target draws on a source or view. */
    public static boolean shared(DbLoadSpec spec, String name) {
        return spec.targets().stream()
                        .filter(target -> of(spec, target).has(name))
                        .count()
                > 1;
    }

    private boolean has(String name) {
        return Stream.concat(
                        sources.stream().map(SourceSpec::nameOrDefault),
                        views.stream().map(ViewSpec::name))
                .anyMatch(name::equals);
    }

    private static boolean mentions(CharSequence sql, String name) {
        return Pattern.compile("(?i)\\b" + name + "\\b").matcher(sql).find();
    }
}
