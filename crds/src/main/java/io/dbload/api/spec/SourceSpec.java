package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

public record SourceSpec(
        @JsonPropertyDescription("What the plan calls this source. Default: source.")
        @Pattern("^[A-Za-z_][A-Za-z0-9_]*$")
        @Size(max = 63)
        @Nullable
        String name,

        @JsonPropertyDescription("Files in S3, on a claim or, on the command line, on the local disk.") @Required
        FilesSpec files,

        @JsonPropertyDescription(
                "The number of rows to plan for, in place of the measured size. With it, no inspect pod runs.")
        @Min(0)
        @Max(1e15)
        @Nullable
        Long estimatedRows,

        @JsonPropertyDescription("How to reach S3 for this source, in place of spec.s3.") @Nullable
        S3Spec s3) {

    public String nameOrDefault() {
        return requireNonNullElse(name, "source");
    }
}
