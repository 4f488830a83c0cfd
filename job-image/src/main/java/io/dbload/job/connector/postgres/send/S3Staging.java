package io.dbload.job.connector.postgres.send;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Location;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Workspace;
import io.dbload.job.storage.S3Access;
import io.dbload.job.util.Causes;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.Optional;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.S3Object;

/**
 * The location in S3 where an attempt of s3Copy stages its objects.
 *
 * @param runPrefix the key prefix that contains a folder for each attempt of the run
 */
public record S3Staging(S3Access access, String bucket, String runPrefix, int attempt) implements Serializable {
    private static final Logger LOG = LoggerFactory.getLogger(S3Staging.class);

    public static S3Staging of(Job job, TargetSpec target, Workspace workspace) {
        String path = Optional.ofNullable(target.requirePostgres().stagingPath())
                .or(workspace::stagingPath)
                .orElseThrow(() -> new LoadException(
                        ErrorCode.INVALID_SPEC, "s3Copy needs postgres.stagingPath, or the chart's job.stagingPath."));
        if (!(Location.parse(path) instanceof Location.S3 location)) {
            throw new LoadException(ErrorCode.INVALID_SPEC, "The stagingPath " + path + " is not s3://BUCKET/path.");
        }
        String prefix = (location.key() + "/dbload-" + job.runId() + "/")
                .replaceAll("/+", "/")
                .replaceFirst("^/", "");
        return new S3Staging(
                S3Access.of(job, job.spec().s3For(target), workspace), location.bucket(), prefix, job.attempt());
    }

    /** Returns the reason why the server cannot import from S3, or empty if it can. */
    public static Optional<String> refusal(Session db) throws SQLException {
        return db.text("""
                SELECT CASE WHEN count(*) = 0 THEN 'the extension aws_s3 is not installed (CREATE EXTENSION aws_s3 CASCADE)'
                            WHEN NOT bool_or(has_schema_privilege(n.oid, 'USAGE') AND has_function_privilege(p.oid, 'EXECUTE'))
                            THEN 'the role may not call aws_s3.table_import_from_s3' END
                FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace WHERE nspname = 'aws_s3' AND proname = 'table_import_from_s3'""");
    }

    String newKey() {
        return runPrefix + attempt + "/" + UUID.randomUUID() + ".csv.gz";
    }

    /** Removes the objects that killed writers have left behind, in this attempt and in earlier ones. */
    public void clear() {
        try (S3Client s3 = access.client()) {
            for (S3Object object : s3.listObjectsV2Paginator(
                            list -> list.bucket(bucket).prefix(runPrefix))
                    .contents()) {
                String folder = object.key().substring(runPrefix.length()).split("/")[0];
                if (folder.matches("\\d{1,9}") && Integer.parseInt(folder) <= attempt) {
                    s3.deleteObject(delete -> delete.bucket(bucket).key(object.key()));
                }
            }
        } catch (SdkException | LoadException e) {
            LOG.warn("Objects may be left under s3://{}/{}: {}", bucket, runPrefix, Causes.describe(e));
        }
    }
}
