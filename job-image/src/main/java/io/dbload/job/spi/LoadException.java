package io.dbload.job.spi;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.RunError;
import io.dbload.job.util.Causes;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.SparkThrowable;
import org.jspecify.annotations.Nullable;

/** A failure whose cause is known. Its message is for the user: what happened, where, and what to do. */
public final class LoadException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final ErrorCode code;
    private @Nullable String target;
    private boolean inExecutor;

    public LoadException(ErrorCode code, String message) {
        this(code, message, null);
    }

    public LoadException(ErrorCode code, String message, @Nullable Throwable cause) {
        super(message, cause);
        this.code = code;
    }

    /**
     * Returns the LoadException behind a throwable, which Spark or a thread may have wrapped. An unrecognized failure
     * becomes an internal error.
     */
    public static LoadException of(Throwable failure) {
        return Causes.find(failure, LoadException.class).orElseGet(() -> {
            if (Causes.has(failure, OutOfMemoryError.class)) {
                return new LoadException(
                        ErrorCode.OUT_OF_MEMORY,
                        "The driver ran out of memory. spark.driver.memory sets its heap, and on the command line -Xmx in DBLOAD_JAVA_OPTS.",
                        failure);
            }
            // SQLSTATE class 22 is a value that SQL cannot compute with, 21 a subquery with too many rows,
            // and P0 is a raise_error.
            return ExceptionUtils.getThrowableList(failure).stream()
                    .filter(cause -> cause instanceof SparkThrowable sql
                            && String.valueOf(sql.getSqlState()).matches("(22|21|P0).*"))
                    .findFirst()
                    .map(cause -> new LoadException(
                            ErrorCode.BAD_ROW,
                            "Spark SQL fails on a value: "
                                    + String.valueOf(cause.getMessage())
                                            .lines()
                                            .findFirst()
                                            .orElse("") + " Nothing was written.",
                            failure))
                    .orElseGet(() -> new LoadException(ErrorCode.INTERNAL, Causes.describe(failure), failure));
        });
    }

    public static LoadException executorOutOfMemory() {
        LoadException failure = new LoadException(
                ErrorCode.OUT_OF_MEMORY, "An executor ran out of memory. spark.executor.memory sets its heap.");
        failure.inExecutor = true;
        return failure;
    }

    /** Records the target that failed, unless one is already recorded. */
    public LoadException in(String name) {
        target = requireNonNullElse(target, name);
        return this;
    }

    public ErrorCode code() {
        return code;
    }

    public RunError error() {
        return new RunError(code, String.valueOf(getMessage()), target, inExecutor ? true : null);
    }
}
