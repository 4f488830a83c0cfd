package io.dbload.job.spark;

import io.dbload.api.spec.Mode;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationDef;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationRef;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.View;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import scala.jdk.javaapi.CollectionConverters;

/** Warns about SQL that needs all rows of a source, when an incremental run gives it only the new ones. */
final class PartialResults {
    /** The incremental sources that the rows of each source and view come from, keyed by its name in lower case. */
    private final Map<String, Set<String>> tables = new HashMap<>();

    private final Map<Long, Set<String>> commonTables = new HashMap<>();
    private final Mode mode;
    private final Consumer<String> warn;

    /** @param sources the sources that skip rows which the target has already loaded */
    public PartialResults(List<String> sources, Mode mode, Consumer<String> warn) {
        sources.forEach(name -> tables.put(name.toLowerCase(Locale.ROOT), Set.of(name)));
        this.mode = mode;
        this.warn = warn;
    }

    void checkView(String name, LogicalPlan analyzed) {
        tables.put(name.toLowerCase(Locale.ROOT), check(analyzed));
    }

    /** Returns the incremental sources that the plan's rows come from. */
    Set<String> check(LogicalPlan plan) {
        if (plan instanceof View view) {
            return tables.getOrDefault(view.desc().identifier().table().toLowerCase(Locale.ROOT), Set.of());
        }
        if (plan instanceof CTERelationRef reference) {
            return commonTables.getOrDefault(reference.cteId(), Set.of());
        }
        if (plan instanceof WithCTE with) {
            for (CTERelationDef definition : CollectionConverters.asJava(with.cteDefs())) {
                commonTables.put(definition.id(), check(definition.child()));
            }
            return check(with.plan());
        }
        List<Set<String>> inputs = CollectionConverters.asJava(plan.children()).stream()
                .map(this::check)
                .toList();
        Set<String> sources = new TreeSet<>();
        inputs.forEach(sources::addAll);
        if (plan instanceof Join && sources.size() > 1 && inputs.stream().noneMatch(Set::isEmpty)) {
            warn.accept(
                    "The SQL joins only the new rows of %s, so rows that arrive in different runs are never joined. Unless they always arrive together, remove incremental from all sources but one."
                            .formatted(String.join(" and ", sources)));
        }
        if (plan instanceof Aggregate && mode == Mode.UPSERT && !sources.isEmpty() && computesTotals(plan)) {
            warn.accept(
                    "The SQL counts, sums or averages only the new rows of %s, and the upsert replaces earlier totals with these. Unless each group arrives whole in one run, remove incremental from the source."
                            .formatted(String.join(" and ", sources)));
        }
        return sources;
    }

    private static boolean computesTotals(LogicalPlan plan) {
        return CollectionConverters.asJava(plan.expressions()).stream().anyMatch(PartialResults::computesTotals);
    }

    private static boolean computesTotals(Expression expression) {
        return expression instanceof Count
                || expression instanceof Sum
                || expression instanceof Average
                || CollectionConverters.asJava(expression.children()).stream().anyMatch(PartialResults::computesTotals);
    }
}
