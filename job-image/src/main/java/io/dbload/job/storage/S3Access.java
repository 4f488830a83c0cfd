package io.dbload.job.storage;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.S3Spec;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import io.dbload.planner.SparkSettings;
import java.io.Serializable;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.http.apache.ApacheHttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;

/**
 * The settings for accessing one S3 server.
 *
 * @param settings the Hadoop settings from the plan and the manifest
 */
public record S3Access(
        @Nullable Secret secret,
        @Nullable String endpoint,
        @Nullable String region,
        Map<String, String> settings) implements Serializable {
    public static S3Access of(Job job, S3Spec spec, Workspace workspace) {
        Map<String, String> spark =
                new HashMap<>(job.plan() == null ? Map.of() : SparkSettings.of(job.spec(), job.plan()));
        spark.putAll(job.spec().sparkOrDefault().confOrDefault());
        Map<String, String> settings = new HashMap<>();
        spark.forEach((key, value) -> {
            if (key.startsWith("spark.hadoop.fs.")) {
                settings.put(key.substring("spark.hadoop.".length()), value);
            }
        });
        Secret secret = spec.secret() == null ? null : workspace.secret(spec.secret());
        return new S3Access(
                secret,
                spec.endpoint(),
                Optional.ofNullable(spec.region()).orElse(System.getenv("AWS_REGION")),
                settings);
    }

    /** Returns the settings for Hadoop's S3A. */
    public Map<String, String> hadoopOptions() {
        Map<String, String> options = new HashMap<>();
        options.put("fs.s3a.input.stream.type", "classic");
        // By default, an endpoint that is down takes minutes to cause an error. Waiting for it is left to the run's own
        // retries.
        options.put("fs.s3a.attempts.maximum", "2");
        options.put("fs.s3a.retry.limit", "2");
        options.put("fs.s3a.connection.establish.timeout", "15s");
        if (secret == null) {
            options.put("fs.s3a.aws.credentials.provider", DefaultCredentialsProvider.class.getName());
        } else {
            options.put("fs.s3a.aws.credentials.provider", S3Credentials.class.getName());
            options.put(S3Credentials.NAME, secret.name());
            options.put(S3Credentials.ADDRESS, secret.address());
        }
        if (endpoint != null) {
            options.put("fs.s3a.endpoint", endpoint);
            options.put("fs.s3a.path.style.access", "true");
        }
        if (endpoint != null || region != null) {
            options.put("fs.s3a.endpoint.region", regionOrDefault());
        }
        options.putAll(settings);
        return options;
    }

    public S3Client client() {
        AwsCredentialsProvider credentials =
                secret == null ? DefaultCredentialsProvider.builder().build() : new S3Credentials(secret);
        S3ClientBuilder client = S3Client.builder()
                .httpClientBuilder(ApacheHttpClient.builder())
                .credentialsProvider(credentials)
                .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
                .region(Region.of(regionOrDefault()));
        return (endpoint == null
                        ? client.crossRegionAccessEnabled(true)
                        : client.endpointOverride(URI.create(endpoint)).forcePathStyle(true))
                .build();
    }

    public String regionOrDefault() {
        return requireNonNullElse(region, "us-east-1");
    }
}
