package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.FileFormat;
import org.jspecify.annotations.Nullable;

public record SourceFacts(
        @JsonPropertyDescription("Rows, counted from metadata or estimated from a sample.")
        long rows,

        @JsonPropertyDescription("Bytes, once uncompressed.") @Nullable
        Long bytes,

        @JsonPropertyDescription("The number of files.") @Nullable
        Integer files,

        @JsonPropertyDescription("The format of the files.") @Nullable
        FileFormat format) {}
