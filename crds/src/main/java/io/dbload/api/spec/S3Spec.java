package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

public record S3Spec(
        @JsonPropertyDescription(
                "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, optionally, AWS_SESSION_TOKEN; and with ca.crt for a private certificate authority. Default: the AWS SDK's own chain, which includes IAM roles for service accounts.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String secret,

        @JsonPropertyDescription("The URL of an S3 server other than AWS, such as http://minio:9000.")
        @Size(max = 512)
        @ValidationRule(
                value = "self.matches('^https?://[^@/ ]+(/[^@ ]*)?$')",
                message = "endpoint must be an http:// or https:// URL without credentials")
        @Nullable
        String endpoint,

        @JsonPropertyDescription("The bucket's region, such as eu-west-2.") @Size(min = 1, max = 64) @Nullable
        String region,

        @JsonPropertyDescription("Whether requests go without credentials, as for a public bucket. Default: false.")
        @Nullable
        Boolean anonymous,

        @JsonPropertyDescription(
                "Whether a target commits with a conditional PUT. Turn it off for a server that refuses those, such as Backblaze B2 or Google Cloud Storage. If two writers then commit at the same moment, one's rows may be lost. Default: true.")
        @Nullable
        Boolean conditionalWrites,

        @JsonPropertyDescription(
                "The KMS key that encrypts written files, for a bucket whose policy requires one in each request. Default: the bucket's own encryption.")
        @Size(min = 1, max = 2048)
        @Nullable
        String kmsKey) {

    static final S3Spec DEFAULT = new S3Spec(null, null, null);

    /** Creates a spec without the options that were added after release 0.1.0. */
    public S3Spec(@Nullable String secret, @Nullable String endpoint, @Nullable String region) {
        this(secret, endpoint, region, null, null, null);
    }
}
