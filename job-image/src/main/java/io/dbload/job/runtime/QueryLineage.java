package io.dbload.job.runtime;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.planner.Lineage;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.analysis.PlanWithUnresolvedIdentifier;
import org.apache.spark.sql.catalyst.analysis.UnresolvedRelation;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.UnresolvedWith;
import scala.jdk.javaapi.CollectionConverters;

/**
 * Finds the views and sources that a target reads by parsing its query. An alias or a comment that has a source's name
 * does not count.
 */
public final class QueryLineage {
    private QueryLineage() {}

    public static Lineage of(DbLoadSpec spec, TargetSpec target) {
        return target.sql() == null ? Lineage.of(spec, target) : of(spec, target.sql());
    }

    public static Lineage of(DbLoadSpec spec, String query) {
        // Spark's parser takes a second to start, and the usual load does not need it.
        boolean singleSource = spec.sources().size() == 1
                && spec.viewsOrDefault().isEmpty()
                && !spec.sources().get(0).readsIncrementally();
        return singleSource ? Lineage.of(spec, query) : Lineage.of(spec, query, QueryLineage::tablesOf);
    }

    /** Returns whether more than one target reads a source or view. */
    public static boolean shared(DbLoadSpec spec, String name) {
        return spec.targets().size() > 1
                && spec.targets().stream()
                                .filter(target -> of(spec, target).has(name))
                                .count()
                        > 1;
    }

    private static Predicate<String> tablesOf(String query) {
        Set<String> tables = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        try {
            LogicalPlan plan = new CatalystSqlParser().parseQuery(query.strip().replaceFirst(";+$", ""));
            return collect(plan, Set.of(), tables) ? tables::contains : Lineage.wordsOf(query);
        } catch (Exception e) { // Scala throws checked exceptions without declaring them
            // The error is reported when the query runs.
            return Lineage.wordsOf(query);
        }
    }

    /**
     * Adds the names of the tables that a plan reads. Returns false if a name is computed, as by IDENTIFIER().
     *
     * @param outerCteNames the names that enclosing WITH clauses define, in lower case
     */
    private static boolean collect(LogicalPlan plan, Set<String> outerCteNames, Set<String> tables) {
        if (plan instanceof UnresolvedRelation relation) {
            String name = relation.multipartIdentifier().last();
            if (relation.multipartIdentifier().size() > 1 || !outerCteNames.contains(name.toLowerCase(Locale.ROOT))) {
                tables.add(name);
            }
        }
        boolean known = !(plan instanceof PlanWithUnresolvedIdentifier);
        Set<String> cteNames = new HashSet<>(outerCteNames);
        if (plan instanceof UnresolvedWith with) {
            for (var definition : CollectionConverters.asJava(with.cteRelations())) {
                String name = definition._1().toLowerCase(Locale.ROOT);
                if (with.allowRecursion()) {
                    cteNames.add(name);
                }
                known &= collect(definition._2(), cteNames, tables);
                cteNames.add(name);
            }
        }
        for (var plans : List.of(plan.children(), plan.subqueries())) {
            for (LogicalPlan inner : CollectionConverters.asJava(plans)) {
                known &= collect(inner, cteNames, tables);
            }
        }
        return known;
    }
}
