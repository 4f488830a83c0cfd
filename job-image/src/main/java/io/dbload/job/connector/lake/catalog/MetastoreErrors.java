package io.dbload.job.connector.lake.catalog;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.util.Causes;
import io.dbload.net.Authorities;
import java.util.stream.Stream;
import org.apache.hadoop.hive.metastore.api.InvalidObjectException;
import org.apache.hadoop.hive.metastore.api.InvalidOperationException;
import org.apache.iceberg.hive.RuntimeMetaException;
import org.apache.thrift.TException;
import software.amazon.awssdk.awscore.exception.AwsServiceException;
import software.amazon.awssdk.services.glue.model.GlueException;
import software.amazon.awssdk.services.glue.model.InvalidInputException;

/** Translates the failures of a Hive Metastore and of Glue into errors for the user. */
public final class MetastoreErrors {
    private MetastoreErrors() {}

    public static boolean isOfMetastore(Throwable failure) {
        return Stream.of(TException.class, RuntimeMetaException.class, GlueException.class)
                .anyMatch(type -> Causes.has(failure, type));
    }

    /** Any failure that is not known to last may pass, as when two loads create one database at the same time. */
    public static LoadException of(String table, Throwable failure) {
        String message = Causes.find(failure, AwsServiceException.class)
                .map(Throwable::getMessage)
                .orElseGet(() -> Causes.describe(failure));
        String name = Causes.find(failure, AwsServiceException.class)
                .map(AwsServiceException::awsErrorDetails)
                .map(details -> String.valueOf(details.errorCode()))
                .orElse("");
        ErrorCode code = ErrorCode.CONNECTION_FAILED;
        if (name.matches("(UnrecognizedClient|InvalidSignature|ExpiredToken)Exception")
                || message.contains("Unable to load credentials")
                || Authorities.refused(failure)) {
            code = ErrorCode.AUTHENTICATION_FAILED;
        } else if (name.startsWith("AccessDenied") || message.contains("AccessControlException")) {
            code = ErrorCode.PERMISSION_DENIED;
        } else if (message.contains("Invalid method name")) {
            return new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The metastore of %s lacks an API call that dbload needs, as Hive 4.0.1 and later do: %s"
                            .formatted(table, message),
                    failure);
        } else if (message.contains("Unable to load region")) {
            return new LoadException(ErrorCode.INVALID_SPEC, "Glue needs s3.region for " + table + ".", failure);
        } else if (Stream.of(InvalidInputException.class, InvalidObjectException.class, InvalidOperationException.class)
                .anyMatch(type -> Causes.has(failure, type))) {
            code = ErrorCode.TARGET_REFUSED;
        }
        return new LoadException(
                code,
                "The catalog of " + table + " says: "
                        + message.lines().findFirst().orElse(""),
                failure);
    }
}
