package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.JvmSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.SparkSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Lessons;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes a plan: advice for each target, and the executors that serve them all. What the user sets wins. */
public final class Recommender {
    /** The tasks of an executor whose cores are not set. Writers mostly wait for the database. */
    static final int TASKS_PER_EXECUTOR = 4;

    private static final int HEAP_MEBIBYTES = 1536;
    private static final int MOST_EXECUTORS = 20;
    private static final int MOST_SHUFFLE_PARTITIONS = 10_000;
    private static final long SHUFFLE_PARTITION_BYTES = 64L << 20;

    private Recommender() {}

    /** @param loneDriver why there can be no executors, if there cannot */
    public static Plan plan(
            DbLoadSpec spec, Inspection inspection, Experience experience, Optional<String> loneDriver) {
        List<String> reasons = new ArrayList<>();
        for (int i = 0; i < spec.sources().size(); i++) {
            reasons.add(size(spec.sources().get(i), inspection.sources().get(i)));
        }
        List<Advice> advice = IntStream.range(0, spec.targets().size())
                .mapToObj(i -> Advice.of(spec, i, inspection, experience, reasons))
                .toList();
        boolean driverOnly = inspection.sources().stream().anyMatch(source -> Boolean.TRUE.equals(source.driverOnly()));
        int executors = executors(
                spec,
                advice,
                experience.lessons(),
                loneDriverReason(spec, driverOnly).or(() -> loneDriver),
                reasons);
        RunnerChoice runner = RunnerChoice.of(spec, executors);
        reasons.add(runner.reason());
        List<TargetPlan> targets =
                advice.stream().map(each -> each.plan(executors)).toList();
        SparkSpec spark = spec.sparkOrDefault();
        Integer most = executors == 0 ? null : spark.maxExecutors();
        if (most != null) {
            reasons.add("Spark may go up to " + count(most, "executor") + " while tasks wait.");
        }
        int shuffle = (int) Math.max(
                advice.stream().mapToInt(Advice::partitions).max().orElseThrow(),
                Math.min(MOST_SHUFFLE_PARTITIONS, inspection.bytesOrGuess() / SHUFFLE_PARTITION_BYTES));
        int driver = heap(spark.driverOrDefault(), experience.lessons().driverMemory(), "The driver", reasons);
        int executor = heap(spark.executorOrDefault(), experience.lessons().executorMemory(), "Each executor", reasons);
        for (TargetPlan target : targets) {
            experience.before().stream()
                    .filter(last -> last.name().equals(target.name()) && last.method() != target.method())
                    .findFirst()
                    .ifPresent(last -> reasons.add("This differs from before: the last run wrote %s into %s by %s."
                            .formatted(
                                    count(last.rowsWritten(), "row"),
                                    last.name(),
                                    last.method().keyword())));
        }
        Integer scratch = ScratchSpace.mebibytes(spec, inspection, executors, reasons);
        return new Plan(
                inspection.rows(),
                executors,
                most,
                driver,
                executor,
                shuffle,
                targets,
                List.copyOf(reasons),
                runner.runner(),
                scratch);
    }

    /** The writers that a server with so many free connections can spare: half, less the driver's own two. */
    public static int writersWithin(int freeConnections) {
        return Math.max(1, freeConnections / 2 - 2);
    }

    private static Optional<String> loneDriverReason(DbLoadSpec spec, boolean driverOnly) {
        if (spec.changeSource().isPresent()) {
            return Optional.of("changes arrive over one connection");
        }
        if (driverOnly) {
            return Optional.of("the source's snapshot cannot be shared with other pods");
        }
        SparkSpec spark = spec.sparkOrDefault();
        return spec.continuous() != null && spark.executors() == null && spark.maxExecutors() == null
                ? Optional.of("a continuous load would keep its executors, so it gets them only from spark.executors")
                : Optional.empty();
    }

    private static int heap(JvmSpec jvm, @Nullable Integer learned, String who, List<String> reasons) {
        if (learned != null) {
            reasons.add(who + " has a heap of " + learned + " MiB, because it ran out of memory with a smaller one.");
            return learned;
        }
        return jvm.memory() == null ? HEAP_MEBIBYTES : Formats.mebibytes(jvm.memory());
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
            DbLoadSpec spec, List<Advice> advice, Lessons lessons, Optional<String> loneDriver, List<String> reasons) {
        Integer asked = spec.sparkOrDefault().executors();
        List<Advice> large = advice.stream().filter(Advice::large).toList();
        Optional<String> oneWriter = advice.stream()
                .flatMap(each -> each.loneDriverReason().stream())
                .findFirst();
        Optional<String> alone = loneDriver;
        if (oneWriter.isPresent()) {
            alone = oneWriter;
        } else if (asked == null && lessons.executors() != null && alone.isEmpty()) {
            reasons.add("There are executors, because " + lessons.executors() + ".");
        } else if (asked == null && lessons.alone() != null) {
            alone = Optional.of(lessons.alone());
        } else if (asked == null && large.isEmpty()) {
            alone = Optional.of("executors would take longer to start than they save");
        } else if (asked == null && large.stream().allMatch(Advice::bestAppendedDirectly)) {
            alone = Optional.of("executors would need a staging table, which doubles the cost of an append");
        }
        if (alone.isPresent()) {
            reasons.add("The driver works alone: " + alone.get() + ".");
            return 0;
        }
        int tasks = SparkSettings.tasksPerExecutor(spec);
        int partitions = advice.stream().mapToInt(Advice::partitions).max().orElseThrow();
        int needed = (partitions + tasks - 1) / tasks;
        int executors = asked != null
                ? asked
                : Math.min(needed, requireNonNullElse(spec.sparkOrDefault().maxExecutors(), MOST_EXECUTORS));
        reasons.add(count(executors, "executor")
                + Advice.cause(
                        asked, executors < needed ? "share the partitions" : "can write all partitions at once"));
        return executors;
    }
}
