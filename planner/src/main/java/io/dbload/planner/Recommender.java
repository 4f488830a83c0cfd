package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Makes a plan: advice for each target, and the executors that serve them all. What the user sets wins. */
public final class Recommender {
    /** The tasks of an executor whose cores are not set. Writers mostly wait for the database. */
    public static final int TASKS_PER_EXECUTOR = 4;

    private Recommender() {}

    /**
     * @param fallenBack the targets for which COPY has failed
     * @param loneDriver why there can be no executors, if there cannot
     */
    public static Plan plan(
            DbLoadSpec spec, Inspection inspection, List<String> fallenBack, Optional<String> loneDriver) {
        List<String> reasons = new ArrayList<>();
        for (int i = 0; i < spec.sources().size(); i++) {
            reasons.add(size(spec.sources().get(i), inspection.sources().get(i)));
        }
        List<Advice> advice = IntStream.range(0, spec.targets().size())
                .mapToObj(i -> new Advice(spec, i, inspection, fallenBack, reasons))
                .toList();
        int executors = executors(spec, advice, loneDriver, reasons);
        List<TargetPlan> targets =
                advice.stream().map(each -> each.plan(executors)).toList();
        return new Plan(inspection.rows(), executors, targets, List.copyOf(reasons));
    }

    /** The writers that a server with so many free connections can spare: half, less the driver's own two. */
    public static int writersWithin(int freeConnections) {
        return Math.max(1, freeConnections / 2 - 2);
    }

    private static String size(SourceSpec source, SourceFacts facts) {
        String rows = count(facts.rows(), "row");
        String named = source.name() == null ? "" : " " + source.name();
        if (source.estimatedRows() != null) {
            return "estimatedRows says " + rows + (named.isEmpty() ? "." : " for" + named + ".");
        }
        return facts.description() == null
                ? "The last run loaded " + rows + "."
                : "The source" + named + " has about " + rows + " in " + facts.description() + ".";
    }

    private static int executors(
            DbLoadSpec spec, List<Advice> advice, Optional<String> loneDriver, List<String> reasons) {
        Integer asked = spec.sparkOrDefault().executors();
        List<Advice> large = advice.stream().filter(Advice::large).toList();
        Optional<String> alone = loneDriver;
        if (advice.stream().anyMatch(each -> each.method() == Method.ASYNC)) {
            alone = Optional.of("async writes from one pod");
        } else if (asked == null && large.isEmpty()) {
            alone = Optional.of("executors would take longer to start than they save");
        } else if (asked == null && large.stream().allMatch(Advice::bestAppendedDirectly)) {
            alone = Optional.of("executors would need a staging table, which doubles the cost of an append");
        }
        if (alone.isPresent()) {
            reasons.add("The driver works alone: " + alone.get() + ".");
            return 0;
        }
        int tasks = requireNonNullElse(spec.sparkOrDefault().executorOrDefault().cores(), TASKS_PER_EXECUTOR);
        int partitions = advice.stream().mapToInt(Advice::partitions).max().orElseThrow();
        int executors = asked != null ? asked : (partitions + tasks - 1) / tasks;
        reasons.add(count(executors, "executor") + Advice.cause(asked, "can write all partitions at once"));
        return executors;
    }
}
