package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import org.jspecify.annotations.Nullable;

public record RejectsSpec(
        @JsonPropertyDescription(
                "The most bad rows that a run may have. Each is kept, with its reason, in the table _dbload_rejects. With one more, the load fails. Default: 0.")
        @Min(0)
        @Max(1e15)
        @Nullable
        Long maxRows) {}
