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

/** What the runs of a load have shown, for the plans of later ones. A lesson holds until the load is edited or a run contradicts it. */
final class LessonLearner {
    private static final Duration LONG_ALONE = Duration.ofMinutes(10);
    private static final Duration LONG_BY_JDBC = Duration.ofSeconds(30);

    private LessonLearner() {}

    static Lessons validFor(DbLoadSpec spec, @Nullable Lessons stored) {
        String of = Hashes.of(List.of(Hashes.data(spec), spec.sparkOrDefault()));
        return stored != null && stored.of().equals(of) ? stored : Lessons.none(of);
    }

    static Lessons afterSuccess(Lessons before, DbLoadSpec spec, Plan plan, Report.Loaded loaded) {
        if (!loaded.millis().containsKey(Report.Step.WRITE)) {
            return before;
        }
        Duration write = Duration.ofMillis(loaded.millis().get(Report.Step.WRITE));
        Duration startup = Duration.ofMillis(loaded.millis().getOrDefault(Report.Step.STARTUP, 0L));
        String alone = before.alone();
        String executors = before.executors();
        String copy = before.copy();
        // With SQL, the start-up includes the stages before the last.
        boolean plain = spec.targets().stream().allMatch(target -> target.sql() == null && target.checks() == null);
        if (plan.executors() > 0 && plain && startup.compareTo(write.multipliedBy(plan.executors())) > 0) {
            alone = "an earlier run took %s to start with executors, and only %s to write"
                    .formatted(Formats.duration(startup), Formats.duration(write));
            executors = null;
        } else if (plan.executors() == 0 && write.compareTo(LONG_ALONE) > 0) {
            executors = "an earlier run took %s to write without them".formatted(Formats.duration(write));
            alone = null;
        }
        if (write.compareTo(LONG_BY_JDBC) > 0
                && plan.targets().stream().allMatch(target -> target.method() == Method.JDBC)) {
            copy = "an earlier run took %s by jdbc".formatted(Formats.duration(write));
        }
        return new Lessons(before.of(), before.driverMemory(), before.executorMemory(), alone, executors, copy);
    }

    /** Twice the heap, up to a cap. Empty if it has that already. */
    static Optional<Lessons> afterOutOfMemory(Lessons before, Plan plan, boolean inExecutor, int cap) {
        int had = inExecutor ? plan.executorMemory() : plan.driverMemory();
        Integer more = Math.min(2 * had, cap);
        return more <= had
                ? Optional.empty()
                : Optional.of(new Lessons(
                        before.of(),
                        inExecutor ? before.driverMemory() : more,
                        inExecutor ? more : before.executorMemory(),
                        before.alone(),
                        before.executors(),
                        before.copy()));
    }
}
