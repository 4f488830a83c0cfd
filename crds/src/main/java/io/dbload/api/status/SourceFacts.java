package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.FileFormat;
import org.jspecify.annotations.Nullable;

public record SourceFacts(
        @JsonPropertyDescription("The number of rows, counted from metadata or estimated.")
        long rows,

        @JsonPropertyDescription("The uncompressed size in bytes.") @Nullable
        Long bytes,

        @JsonPropertyDescription("The format of the source's files.") @Nullable
        FileFormat format,

        @JsonPropertyDescription(
                "A summary of the source, including the settings that were detected. Absent if it was not inspected.")
        @Nullable
        String description,

        @JsonPropertyDescription(
                "True if only the driver can read the source, because its snapshot cannot be shared with executors.")
        @Nullable
        Boolean driverOnly) {

    public SourceFacts(long rows, @Nullable Long bytes, @Nullable FileFormat format, @Nullable String description) {
        this(rows, bytes, format, description, null);
    }
}
