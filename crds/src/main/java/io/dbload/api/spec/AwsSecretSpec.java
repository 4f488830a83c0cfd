package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record AwsSecretSpec(
        @JsonPropertyDescription("The secret's name or ARN.") @Required @Size(min = 1, max = 2048)
        String id,

        @JsonPropertyDescription(
                "The secret's AWS region. Default: the region in the ARN, or else the AWS SDK's default region.")
        @Size(min = 1, max = 64)
        @Nullable
        String region)
        implements Serializable {}
