package io.dbload.job.storage;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.util.Causes;
import io.dbload.net.Authorities;
import java.io.FileNotFoundException;
import java.io.InterruptedIOException;
import java.net.HttpURLConnection;
import java.net.SocketException;
import java.net.http.HttpTimeoutException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.hadoop.fs.ParentNotDirectoryException;
import org.apache.hadoop.fs.s3a.RemoteFileChangedException;
import org.apache.hadoop.fs.s3a.UnknownStoreException;
import org.apache.hadoop.fs.s3a.auth.NoAuthWithAWSException;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.exception.AwsServiceException;
import software.amazon.awssdk.core.exception.SdkClientException;

/** Translates the failures of a bucket or a disk into errors for the user. */
public final class StorageErrors {
    private StorageErrors() {}

    /** Translates the failures that affect both readers and writers, or returns empty for any other. */
    public static Optional<LoadException> common(String name, Throwable failure) {
        String cause = Causes.describe(failure);
        int status = Causes.find(failure, AwsServiceException.class)
                .map(AwsServiceException::statusCode)
                .orElse(0);
        Optional<LoadException> known =
                Causes.find(failure, LoadException.class).filter(found -> found.code() != ErrorCode.INTERNAL);
        if (known.isPresent() || Causes.has(failure, OutOfMemoryError.class)) {
            return known.or(() -> Optional.of(LoadException.of(failure)));
        }
        if (Causes.has(failure, NoAuthWithAWSException.class)) {
            return of(
                    ErrorCode.AUTHENTICATION_FAILED,
                    "There are no credentials for " + name
                            + ". Name a Secret in s3.secret, or set `s3.anonymous: true` for a public bucket.",
                    failure);
        }
        if (Authorities.refused(failure)) {
            return Optional.of(untrusted(name, "s3.secret", failure));
        }
        if (status == HttpURLConnection.HTTP_PROXY_AUTH) {
            return of(
                    ErrorCode.AUTHENTICATION_FAILED,
                    "The HTTP proxy refuses the login for " + name
                            + ". Check the user and the password in HTTPS_PROXY and HTTP_PROXY.",
                    failure);
        }
        if (lacksFeature(failure)) {
            return of(
                    ErrorCode.TARGET_REFUSED,
                    "The server of %s lacks a feature of S3, most likely conditional writes. `s3.conditionalWrites: false` turns them off. Then two writers that publish at the same moment may both succeed, and the rows of one be lost, so let only one load write there. The server says: %s"
                            .formatted(name, cause),
                    failure);
        }
        if (Causes.has(failure, AccessDeniedException.class)
                || cause.matches(".*(Permission denied|Read-only file system|Mkdirs failed).*")) {
            String advice = status == 0
                    ? "Pods run as the user 65534, unless pod.securityContext or the chart names another."
                    : "Check the keys in s3.secret, and their permissions. The bucket may also require s3.kmsKey.";
            return of(ErrorCode.PERMISSION_DENIED, "Access to " + name + " is denied. " + advice, failure);
        }
        if (status >= 500
                || Causes.has(failure, SdkClientException.class)
                || Causes.has(failure, SocketException.class)
                || Causes.has(failure, HttpTimeoutException.class)
                || Causes.has(failure, InterruptedIOException.class)) {
            return of(ErrorCode.CONNECTION_FAILED, "The server of " + name + " cannot be reached: " + cause, failure);
        }
        return Optional.empty();
    }

    public static LoadException ofReading(String name, Throwable failure) {
        return common(name, failure).orElseGet(() -> {
            if (Causes.has(failure, UnknownStoreException.class)) {
                return new LoadException(
                        ErrorCode.SOURCE_NOT_FOUND, "The bucket of " + name + " does not exist.", failure);
            }
            if (Causes.has(failure, FileNotFoundException.class)
                    || Causes.has(failure, RemoteFileChangedException.class)) {
                return changed(name, failure);
            }
            String cause = Causes.describe(failure);
            return new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    name + " cannot be read: "
                            + (cause.equals("EOFException") ? "it ends too early. Was its upload cut short?" : cause),
                    failure);
        });
    }

    /** @param field the field that names the Secret for this server */
    public static LoadException untrusted(String name, String field, Throwable failure) {
        return new LoadException(
                ErrorCode.AUTHENTICATION_FAILED,
                "The certificate of the server of %s is not trusted. Put its CA certificate in the key ca.crt of a Secret, and name that in %s. %s"
                        .formatted(name, field, Causes.describe(failure)),
                failure);
    }

    /** Returns whether a write has certainly had no effect. After any other failure, only its reply may have been lost. */
    public static boolean isRefusal(Throwable failure) {
        // The status 409 says that another request is in flight, which may be an earlier try of the same write.
        return lacksFeature(failure)
                || (failure instanceof FileAlreadyExistsException
                        && Causes.find(failure, AwsServiceException.class)
                                .filter(reply -> reply.statusCode() == 409)
                                .isEmpty());
    }

    public static boolean lacksFeature(Throwable failure) {
        return Causes.find(failure, AwsServiceException.class)
                .filter(reply -> reply.statusCode() == 501
                        || (reply.awsErrorDetails() != null
                                && "NotImplemented"
                                        .equals(reply.awsErrorDetails().errorCode())))
                .isPresent();
    }

    public static LoadException changed(String name, @Nullable Throwable cause) {
        return new LoadException(
                ErrorCode.SOURCE_CHANGED, name + " was removed or changed while it was being read.", cause);
    }

    public static LoadException ofWriting(String name, Throwable failure) {
        return common(name, failure).orElseGet(() -> {
            if (Causes.has(failure, UnknownStoreException.class)) {
                return new LoadException(
                        ErrorCode.TARGET_REFUSED, "The bucket of " + name + " does not exist.", failure);
            }
            if (Causes.has(failure, ParentNotDirectoryException.class)
                    || Causes.describe(failure).contains("is not a directory")) {
                return new LoadException(
                        ErrorCode.TARGET_REFUSED,
                        "A file is where " + name + " needs a folder: " + Causes.describe(failure),
                        failure);
            }
            if (Causes.has(failure, FileAlreadyExistsException.class)
                    || Causes.has(failure, RemoteFileChangedException.class)) {
                return overtaken(name, failure);
            }
            return Causes.describe(failure).matches(".*(No space left|disk is full).*")
                    ? new LoadException(
                            ErrorCode.TARGET_BUSY, "A disk is full, so " + name + " cannot be written.", failure)
                    : LoadException.of(failure);
        });
    }

    /** Explains why a target's table could not be opened, as when its metadata is damaged or needs a later reader. */
    public static LoadException ofOpening(String name, Throwable failure) {
        LoadException known = ofWriting(name, failure);
        return known.code() != ErrorCode.INTERNAL
                ? known
                : new LoadException(
                        ErrorCode.TARGET_REFUSED, name + " cannot be opened: " + Causes.describe(failure), failure);
    }

    /**
     * Returns whether a library failed on a setting that it cannot use. Such libraries validate their settings late,
     * and throw standard Java exceptions.
     *
     * @param library the package whose code must have thrown the exception
     */
    public static boolean isRefusedSetting(Throwable failure, String library) {
        Throwable root = ExceptionUtils.getRootCause(failure);
        return root instanceof IllegalArgumentException
                && Stream.of(root.getStackTrace())
                        .map(StackTraceElement::getClassName)
                        .filter(name -> !name.matches("(java|scala|org\\.apache\\.hadoop\\.conf)\\..*"))
                        .findFirst()
                        .filter(name -> name.startsWith(library))
                        .isPresent();
    }

    /** Recognizes a missing or damaged file of a target's own table, by the path in the failure's message. */
    public static Optional<LoadException> ofTableFile(StoragePath table, Throwable failure) {
        String folder = table.uri().getPath() + "/";
        return ExceptionUtils.getThrowableList(failure).stream()
                .map(cause ->
                        String.valueOf(cause.getMessage()).lines().findFirst().orElse(""))
                .filter(message -> message.contains(folder)
                        && message.matches(".*(FAILED_READ_FILE|Failed to (open|read)|is not a Parquet file).*"))
                .findFirst()
                .map(message -> damaged(table.name(), failure));
    }

    public static LoadException damaged(String table, Throwable failure) {
        return new LoadException(
                ErrorCode.TARGET_REFUSED,
                "A file of %s is missing or damaged. Nothing was written. Restore it: %s"
                        .formatted(table, Causes.describe(failure)),
                failure);
    }

    public static LoadException overtaken(String name, @Nullable Throwable cause) {
        return new LoadException(
                ErrorCode.TARGET_BUSY,
                name
                        + " was changed while the load was running. The next attempt checks its ledger, and starts from its current contents.",
                cause);
    }

    private static Optional<LoadException> of(ErrorCode code, String message, Throwable failure) {
        return Optional.of(new LoadException(code, message, failure));
    }
}
