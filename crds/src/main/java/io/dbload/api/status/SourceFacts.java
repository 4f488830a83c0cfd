package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.FileFormat;
import org.jspecify.annotations.Nullable;

public record SourceFacts(
        @JsonPropertyDescription("Rows, counted from metadata or estimated.")
        long rows,

        @JsonPropertyDescription("Bytes, once uncompressed.") @Nullable
        Long bytes,

        @JsonPropertyDescription("The format of its files.") @Nullable
        FileFormat format,

        @JsonPropertyDescription("What it consists of, with what was detected. Absent where it was not inspected.")
        @Nullable
        String description,

        @JsonPropertyDescription("True if its snapshot cannot be shared with executors.") @Nullable
        Boolean driverOnly) {

    public SourceFacts(long rows, @Nullable Long bytes, @Nullable FileFormat format, @Nullable String description) {
        this(rows, bytes, format, description, null);
    }
}
