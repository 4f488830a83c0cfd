package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record Lessons(
        @JsonPropertyDescription("A hash of the sources, targets and Spark settings for which they hold.")
        String of,

        @JsonPropertyDescription("The heap in MiB that the driver gets since it ran out of memory.") @Nullable
        Integer driverMemory,

        @JsonPropertyDescription("The same for each executor.") @Nullable
        Integer executorMemory,

        @JsonPropertyDescription("Why the driver works alone, whatever the size.") @Nullable
        String alone,

        @JsonPropertyDescription("Why there are executors, whatever the size.") @Nullable
        String executors,

        @JsonPropertyDescription("Why PostgreSQL is written by copy, whatever the size.") @Nullable
        String copy) {

    public static Lessons none(String of) {
        return new Lessons(of, null, null, null, null, null);
    }
}
