package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;

public record DeltaSourceSpec(
        @JsonPropertyDescription(
                "The table's folder: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path.")
        @Required
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        String path) {}
