package io.dbload.job.source.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import java.io.FileNotFoundException;
import java.io.InterruptedIOException;
import java.net.SocketException;
import java.net.http.HttpTimeoutException;
import java.nio.file.AccessDeniedException;
import org.apache.hadoop.fs.s3a.RemoteFileChangedException;
import org.apache.hadoop.fs.s3a.UnknownStoreException;
import org.apache.hadoop.fs.s3a.auth.NoAuthWithAWSException;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.exception.AwsServiceException;
import software.amazon.awssdk.core.exception.SdkClientException;

/** Says why a file could not be read. */
final class ReadFailures {
    private ReadFailures() {}

    static LoadException of(String name, Throwable failure) {
        return Causes.find(failure, LoadException.class).orElseGet(() -> explain(name, failure));
    }

    static LoadException changed(String name, @Nullable Throwable cause) {
        return new LoadException(
                ErrorCode.SOURCE_CHANGED, name + " was removed or changed while it was being read.", cause);
    }

    private static LoadException explain(String name, Throwable failure) {
        String cause = Causes.describe(failure);
        int status = Causes.find(failure, AwsServiceException.class)
                .map(AwsServiceException::statusCode)
                .orElse(0);
        if (is(failure, OutOfMemoryError.class)) {
            return LoadException.of(failure);
        }
        if (is(failure, NoAuthWithAWSException.class)) {
            return new LoadException(
                    ErrorCode.AUTHENTICATION_FAILED,
                    "There are no credentials for " + name + ". Name a Secret in s3.secret.",
                    failure);
        }
        if (is(failure, AccessDeniedException.class) || cause.contains("Permission denied")) {
            String advice = status == 0
                    ? "Pods read files as the user 65534."
                    : "Check the keys in s3.secret, and what they may do.";
            return new LoadException(
                    ErrorCode.PERMISSION_DENIED, "Access to " + name + " is denied. " + advice, failure);
        }
        if (is(failure, UnknownStoreException.class)) {
            return new LoadException(ErrorCode.SOURCE_NOT_FOUND, "The bucket of " + name + " does not exist.", failure);
        }
        if (is(failure, FileNotFoundException.class) || is(failure, RemoteFileChangedException.class)) {
            return changed(name, failure);
        }
        if (status >= 500
                || is(failure, SdkClientException.class)
                || is(failure, SocketException.class)
                || is(failure, HttpTimeoutException.class)
                || is(failure, InterruptedIOException.class)) {
            return new LoadException(
                    ErrorCode.CONNECTION_FAILED, "The server of " + name + " cannot be reached: " + cause, failure);
        }
        return new LoadException(ErrorCode.SOURCE_UNREADABLE, name + " cannot be read: " + cause, failure);
    }

    private static boolean is(Throwable failure, Class<? extends Throwable> type) {
        return Causes.find(failure, type).isPresent();
    }
}
