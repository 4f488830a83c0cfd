package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record SourceResult(
        @JsonPropertyDescription("The name of the source.") String name,

        @JsonPropertyDescription("The Iceberg snapshot or the Delta version that was read.") @Nullable
        String version,

        @JsonPropertyDescription("The number of files that were read.") @Nullable
        Long files,

        @JsonPropertyDescription("The size of those files in bytes.") @Nullable
        Long bytes,

        @JsonPropertyDescription(
                "The greatest value of incremental.column so far. A time is given as microseconds since 1970.")
        @Nullable
        String watermark) {}
