package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;

public record Usage(
        @JsonPropertyDescription("The CPU time of the driver, and of the tasks on executors.")
        long cpuMillis,

        @JsonPropertyDescription("The driver's peak memory use in bytes.")
        long peakMemoryBytes) {}
