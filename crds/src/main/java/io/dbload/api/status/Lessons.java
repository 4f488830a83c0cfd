package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record Lessons(
        @JsonPropertyDescription("A hash of the sources, targets and Spark settings to which these findings apply.")
        String of,

        @JsonPropertyDescription("The driver's heap in MiB, raised after it ran out of memory.") @Nullable
        Integer driverMemory,

        @JsonPropertyDescription("Each executor's heap in MiB, raised after one ran out of memory.") @Nullable
        Integer executorMemory,

        @JsonPropertyDescription("Why later plans use no executors, regardless of the load's size.") @Nullable
        String alone,

        @JsonPropertyDescription("Why later plans use executors, regardless of the load's size.") @Nullable
        String executors,

        @JsonPropertyDescription(
                "Why later plans write to PostgreSQL with the method copy, regardless of the load's size.")
        @Nullable
        String copy) {

    public static Lessons none(String of) {
        return new Lessons(of, null, null, null, null, null);
    }
}
