package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;

public record Plan(
        @JsonPropertyDescription("The number of rows that the plan is made for.")
        long estimatedRows,

        @JsonPropertyDescription("Executor pods. With 0, the driver pod works alone.")
        int executors,

        @JsonPropertyDescription("How each target is written.")
        List<TargetPlan> targets,

        @JsonPropertyDescription("A sentence for each choice.")
        List<String> reasons) {}
