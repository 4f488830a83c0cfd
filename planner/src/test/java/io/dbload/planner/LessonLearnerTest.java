package io.dbload.planner;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.DbLoad;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.RunError;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class LessonLearnerTest {
    @Test
    void aJvmThatRanOutOfMemoryGetsTwiceTheHeapUpToTheLimitAndKeepsIt() {
        SimulatedLoad orders = new SimulatedLoad("orders", "spec.retry={limit:9} source.estimatedRows=5");
        orders.endPod(new Report.Failed(new RunError(ErrorCode.OUT_OF_MEMORY, "full", null, true)));
        List<Integer> heaps = new ArrayList<>();
        while (orders.status().underWay()) {
            heaps.add(orders.status().plan().driverMemory());
            orders.endPod(Report.Failed.of(ErrorCode.OUT_OF_MEMORY, "full"));
        }
        assertThat(heaps).containsExactly(1536, 3072, 4096);
        assertThat(orders.status().ready().orElseThrow().reason()).isEqualTo("OutOfMemory");

        orders.annotate(DbLoad.RUN_ANNOTATION, "again");
        assertThat(orders.status().plan().executorMemory()).isEqualTo(3072);
        assertThat(orders.status().plan().reasons())
                .contains("The driver has a heap of 4096 MiB, because it ran out of memory with a smaller one.");
        orders.editSpec("source.estimatedRows=5 spec.spark={driver:{memory:1Gi}}");
        assertThat(orders.status().plan().driverMemory()).isEqualTo(1024);
    }

    @Test
    void executorsThatTakeLongerToStartThanTheySaveAreLeftOutUntilARunIsLong() {
        SimulatedLoad orders = new SimulatedLoad("orders", "source.estimatedRows=2000000 target.mode=overwrite");
        assertThat(orders.status().plan().executors()).isEqualTo(2);

        assertThat(planAfter(orders, SimulatedLoad.loaded(Method.COPY, 30_000, 5000))
                        .reasons())
                .contains(
                        "The driver works alone: an earlier run took 30s to start with executors, and only 5.0s to write.");
        assertThat(planAfter(orders, SimulatedLoad.loaded(Method.COPY, 5000, 20_000))
                        .executors())
                .isZero();
        assertThat(planAfter(orders, SimulatedLoad.loaded(Method.COPY, 5000, 900_000))
                        .executors())
                .isEqualTo(2);
    }

    @Test
    void aSlowJdbcLoadSwitchesToCopyAndThePlanSaysWhatChanged() {
        SimulatedLoad orders = new SimulatedLoad("orders", "source.estimatedRows=600");
        assertThat(planAfter(orders, SimulatedLoad.loaded(Method.JDBC, 5000, 45_000))
                        .reasons())
                .contains(
                        "copy, because an earlier run took 45s by jdbc.",
                        "This differs from before: the last run wrote 600 rows into orders by jdbc.");
        assertThat(planAfter(orders, SimulatedLoad.LOADED).targets().get(0).method())
                .isEqualTo(Method.COPY);
    }

    @Test
    void theSparkSettingsFollowThePlan() {
        SimulatedLoad orders = new SimulatedLoad(
                "orders",
                "source.estimatedRows=1000000000 target.mode=overwrite spec.spark={maxExecutors:3,executor:{memory:4Gi}}");
        assertThat(SparkSettings.of(orders.load.getSpec(), orders.status().plan()))
                .containsEntry("spark.executor.instances", "3")
                .containsEntry("spark.executor.memoryOverhead", "1024m")
                .containsEntry("spark.dynamicAllocation.maxExecutors", "3")
                .containsEntry("spark.sql.shuffle.partitions", "1490")
                .containsEntry("spark.sql.autoBroadcastJoinThreshold", "24m");
    }

    private static Plan planAfter(SimulatedLoad load, Report report) {
        load.endPod(report);
        load.annotate(DbLoad.RUN_ANNOTATION, load.run().id());
        return load.status().plan();
    }
}
