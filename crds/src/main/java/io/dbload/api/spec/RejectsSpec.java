package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import org.jspecify.annotations.Nullable;

public record RejectsSpec(
        @JsonPropertyDescription(
                "The maximum number of bad rows in a run; one more fails the load. Each is saved, with its reason, in the table _dbload_rejects. Default: 0.")
        @Min(0)
        @Max(1e15)
        @Nullable
        Long maxRows) {}
