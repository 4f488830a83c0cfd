package io.dbload.planner;

import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Formats;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Lessons;
import io.dbload.api.status.Plan;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Derives lessons from the runs of a load, for the plans of later runs. A lesson applies until the load is edited or a
 * run contradicts it.
 */
final class LessonLearner {
    private static final Duration SLOW_WRITE_WITHOUT_EXECUTORS = Duration.ofMinutes(10);
    private static final Duration SLOW_WRITE_BY_JDBC = Duration.ofSeconds(30);

    private LessonLearner() {}

    static Lessons validFor(DbLoadSpec spec, @Nullable Lessons stored) {
        String specHash = Hashes.of(List.of(Hashes.data(spec), spec.sparkOrDefault()));
        return stored != null && stored.of().equals(specHash) ? stored : Lessons.none(specHash);
    }

    static Lessons afterSuccess(Lessons previous, DbLoadSpec spec, Plan plan, Report.Loaded loaded) {
        if (!loaded.millis().containsKey(Report.Step.WRITE)) {
            return previous;
        }
        Duration writeTime = Duration.ofMillis(loaded.millis().get(Report.Step.WRITE));
        Duration startupTime = Duration.ofMillis(loaded.millis().getOrDefault(Report.Step.STARTUP, 0L));
        String driverOnlyReason = previous.alone();
        String executorsReason = previous.executors();
        String copyReason = previous.copy();
        // With SQL, the start-up time includes all Spark stages before the last one.
        boolean withoutSqlOrChecks =
                spec.targets().stream().allMatch(target -> spec.queryOf(target).isEmpty() && target.checks() == null);
        if (plan.executors() > 0
                && withoutSqlOrChecks
                && startupTime.compareTo(writeTime.multipliedBy(plan.executors())) > 0) {
            driverOnlyReason = "an earlier run took %s to start with executors, and only %s to write"
                    .formatted(Formats.duration(startupTime), Formats.duration(writeTime));
            executorsReason = null;
        } else if (plan.executors() == 0 && writeTime.compareTo(SLOW_WRITE_WITHOUT_EXECUTORS) > 0) {
            executorsReason = "an earlier run took %s to write without them".formatted(Formats.duration(writeTime));
            driverOnlyReason = null;
        }
        if (writeTime.compareTo(SLOW_WRITE_BY_JDBC) > 0
                && plan.targets().stream().allMatch(target -> target.method() == Method.JDBC)) {
            copyReason = "an earlier run took %s by jdbc".formatted(Formats.duration(writeTime));
        }
        return new Lessons(
                previous.of(),
                previous.driverMemory(),
                previous.executorMemory(),
                driverOnlyReason,
                executorsReason,
                copyReason);
    }

    /**
     * Doubles the heap of the JVM that ran out of memory, up to {@code maxHeap}. Returns empty if the heap is already
     * at that limit.
     */
    static Optional<Lessons> afterOutOfMemory(Lessons previous, Plan plan, boolean inExecutor, int maxHeap) {
        int currentHeap = inExecutor ? plan.executorMemory() : plan.driverMemory();
        Integer largerHeap = Math.min(2 * currentHeap, maxHeap);
        return largerHeap <= currentHeap
                ? Optional.empty()
                : Optional.of(new Lessons(
                        previous.of(),
                        inExecutor ? previous.driverMemory() : largerHeap,
                        inExecutor ? largerHeap : previous.executorMemory(),
                        previous.alone(),
                        previous.executors(),
                        previous.copy()));
    }
}
