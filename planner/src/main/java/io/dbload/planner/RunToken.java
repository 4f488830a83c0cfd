package io.dbload.planner;

import io.dbload.api.DbLoad;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Run;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rules for the values of {@code dbload.io/run}.
 *
 * <p>{@code kubectl dbload run} replaces a token such as {@code v1} with {@code v1+manual-TIME}. If {@code v1} comes from Git,
 * Flux or Argo CD soon puts it back. So that this starts no second run, a manual token also uses up the token that it extends.
 */
public final class RunToken {
    public static final String MANUAL_INFIX = "+manual-";

    private RunToken() {}

    /** Returns the token that a manual token extends, or any other token as it is. */
    public static String base(String token) {
        int infix = token.indexOf(MANUAL_INFIX);
        return infix < 0 ? token : token.substring(0, infix);
    }

    /** Returns whether a run with the first token has used up the second. */
    static boolean usesUp(@Nullable String used, String token) {
        return used != null && (used.equals(token) || base(used).equals(token));
    }

    /** Returns the load's token. While the annotation is one that the last run's token has used up, that run's token stays. */
    static Optional<String> of(DbLoad load) {
        DbLoadStatus status = load.getStatus();
        return load.annotation(DbLoad.RUN_ANNOTATION)
                .map(token -> Stream.concat(
                                Stream.ofNullable(status.run()).map(Run::token), Stream.of(status.lastHandledRun()))
                        .filter(Objects::nonNull)
                        .findFirst()
                        .filter(last -> usesUp(last, token))
                        .orElse(token));
    }
}
