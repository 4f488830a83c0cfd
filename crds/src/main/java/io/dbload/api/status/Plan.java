package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record Plan(
        @JsonPropertyDescription("The number of rows that the plan is made for.")
        long estimatedRows,

        @JsonPropertyDescription("The number of executor pods. With 0, the driver pod does all the work.")
        int executors,

        @JsonPropertyDescription("The maximum number of executor pods, if Spark adds and removes them as needed.")
        @Nullable
        Integer maxExecutors,

        @JsonPropertyDescription("The heap of the driver, in MiB.")
        int driverMemory,

        @JsonPropertyDescription("The heap of each executor, in MiB.")
        int executorMemory,

        @JsonPropertyDescription(
                "The partitions that a shuffle starts with. Spark merges small ones and splits skewed ones.")
        int shufflePartitions,

        @JsonPropertyDescription("How each target is written.")
        List<TargetPlan> targets,

        @JsonPropertyDescription("The reason for each choice in the plan, one sentence each.")
        List<String> reasons,

        @JsonPropertyDescription("What runs the tasks: threads of the driver, or Spark.") @Nullable
        Runner runner,

        @JsonPropertyDescription(
                "The scratch space in MiB that the driver and each executor request. Set only if they may need more than 1 GiB.")
        @Nullable
        Integer scratch) {

    /** Makes a plan that names neither its runner nor scratch space. */
    public Plan(
            long estimatedRows,
            int executors,
            @Nullable Integer maxExecutors,
            int driverMemory,
            int executorMemory,
            int shufflePartitions,
            List<TargetPlan> targets,
            List<String> reasons) {
        this(
                estimatedRows,
                executors,
                maxExecutors,
                driverMemory,
                executorMemory,
                shufflePartitions,
                targets,
                reasons,
                null,
                null);
    }

    public Plan withTargets(List<TargetPlan> others) {
        return new Plan(
                estimatedRows,
                executors,
                maxExecutors,
                driverMemory,
                executorMemory,
                shufflePartitions,
                others,
                reasons,
                runner,
                scratch);
    }

    public Plan withoutScratch() {
        return new Plan(
                estimatedRows,
                executors,
                maxExecutors,
                driverMemory,
                executorMemory,
                shufflePartitions,
                targets,
                reasons,
                runner,
                null);
    }
}
