package io.dbload.job.util;

import static java.util.Objects.requireNonNullElse;

import java.util.Optional;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Searches and describes an exception's chain of causes. */
public final class Causes {
    private Causes() {}

    public static <T extends Throwable> Optional<T> find(Throwable failure, Class<T> type) {
        return Optional.ofNullable(ExceptionUtils.throwableOfType(failure, type));
    }

    public static boolean has(Throwable failure, Class<? extends Throwable> type) {
        return find(failure, type).isPresent();
    }

    /** Returns the first line of the root cause's message. */
    public static String describe(Throwable failure) {
        Throwable root = ExceptionUtils.getRootCause(failure);
        String message =
                requireNonNullElse(root.getMessage(), "").lines().findFirst().orElse("");
        boolean descriptive = message.contains(" ");
        return descriptive ? message : (root.getClass().getSimpleName() + " " + message).strip();
    }
}
