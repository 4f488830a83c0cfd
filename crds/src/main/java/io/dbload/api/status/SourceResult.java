package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record SourceResult(
        @JsonPropertyDescription("The source.") String name,

        @JsonPropertyDescription("The Iceberg snapshot or the Delta version that was read.") @Nullable
        String version,

        @JsonPropertyDescription("The files that were read.") @Nullable
        Long files,

        @JsonPropertyDescription("Their size.") @Nullable Long bytes,

        @JsonPropertyDescription("The greatest value of incremental.column so far; a time as microseconds since 1970.")
        @Nullable
        String watermark) {}
