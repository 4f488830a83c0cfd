package io.dbload.job.storage;

import io.dbload.job.spi.Secret;
import java.net.URI;
import org.apache.hadoop.conf.Configuration;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;

/** Reads S3 keys from a Secret for each request, so that they are in no configuration and may be rotated mid-run. */
public final class S3Credentials implements AwsCredentialsProvider {
    static final String NAME = "fs.s3a.dbload.keys.name";
    static final String ADDRESS = "fs.s3a.dbload.keys.address";

    private final Secret secret;

    /** S3A calls this constructor by reflection. */
    public S3Credentials(URI unusedBucket, Configuration configuration) {
        this(new Secret(configuration.get(NAME), configuration.get(ADDRESS)));
    }

    S3Credentials(Secret secret) {
        this.secret = secret;
    }

    @Override
    public AwsCredentials resolveCredentials() {
        String id = secret.require("AWS_ACCESS_KEY_ID");
        String key = secret.require("AWS_SECRET_ACCESS_KEY");
        return secret.get("AWS_SESSION_TOKEN")
                .<AwsCredentials>map(token -> AwsSessionCredentials.create(id, key, token))
                .orElseGet(() -> AwsBasicCredentials.create(id, key));
    }
}
