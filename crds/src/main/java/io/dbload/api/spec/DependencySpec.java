package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;

public record DependencySpec(
        @JsonPropertyDescription("A DbLoad in the same namespace.")
        @Required
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        String name) {}
