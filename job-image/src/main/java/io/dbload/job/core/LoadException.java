package io.dbload.job.core;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import org.jspecify.annotations.Nullable;

/** A failure whose cause is known. Its message is for the user: what happened, where, and what to do. */
public final class LoadException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final ErrorCode code;

    public LoadException(ErrorCode code, String message) {
        this(code, message, null);
    }

    public LoadException(ErrorCode code, String message, @Nullable Throwable cause) {
        super(message, cause);
        this.code = code;
    }

    /** The known failure behind a throwable, which Spark and threads may have wrapped; or else an internal one. */
    public static LoadException of(Throwable failure) {
        return Causes.find(failure, LoadException.class).orElseGet(() -> {
            if (Causes.find(failure, OutOfMemoryError.class).isPresent()) {
                return new LoadException(
                        ErrorCode.OUT_OF_MEMORY,
                        "The heap is too small. Raise spark.driver.memory or spark.executor.memory, or on the command line -Xmx in DBLOAD_JAVA_OPTS.",
                        failure);
            }
            return new LoadException(ErrorCode.INTERNAL, Causes.describe(failure), failure);
        });
    }

    public ErrorCode code() {
        return code;
    }

    public RunError error() {
        return new RunError(code, String.valueOf(getMessage()));
    }
}
