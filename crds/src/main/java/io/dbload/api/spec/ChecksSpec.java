package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record ChecksSpec(
        @JsonPropertyDescription("The minimum number of rows that a run must write.") @Min(0) @Max(1e15) @Nullable
        Long minRows,

        @JsonPropertyDescription("Columns that must have a value in every row.") @Size(max = 1600) @Nullable
        List<String> notNull,

        @JsonPropertyDescription("Columns whose combined values must be unique among the rows of a run.")
        @Size(min = 1, max = 32)
        @Nullable
        List<String> unique,

        @JsonPropertyDescription("Conditions in Spark SQL that must not be false for any row.")
        @Size(max = 100)
        @Nullable
        List<String> expressions) {}
