package io.dbload.job.util;

import static java.util.Objects.requireNonNullElse;

import java.util.Optional;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Looks into a chain of causes. */
public final class Causes {
    private Causes() {}

    public static <T extends Throwable> Optional<T> find(Throwable failure, Class<T> type) {
        return Optional.ofNullable(ExceptionUtils.throwableOfType(failure, type));
    }

    public static boolean has(Throwable failure, Class<? extends Throwable> type) {
        return find(failure, type).isPresent();
    }

    /** The first line of what the innermost cause says. */
    public static String describe(Throwable failure) {
        Throwable root = ExceptionUtils.getRootCause(failure);
        String message =
                requireNonNullElse(root.getMessage(), "").lines().findFirst().orElse("");
        boolean speaksForItself = message.contains(" ");
        return speaksForItself ? message : (root.getClass().getSimpleName() + " " + message).strip();
    }
}
