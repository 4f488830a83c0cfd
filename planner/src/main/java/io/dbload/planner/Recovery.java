package io.dbload.planner;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.RetrySpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.RunError;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The action to take after a failed attempt. */
public sealed interface Recovery {
    Duration MAX_BACKOFF = Duration.ofMinutes(10);

    /** A continuous load falls behind while it waits. */
    Duration MAX_CONTINUOUS_BACKOFF = Duration.ofMinutes(1);

    /** The resource is annotated, and the next attempt starts at once and writes these targets by JDBC. */
    record FallBack(List<String> targets) implements Recovery {}

    record Retry(Duration delay) implements Recovery {}

    record GiveUp() implements Recovery {}

    /**
     * Decides whether to fall back, retry or give up.
     *
     * @param hasMoreMemory whether this attempt ran out of memory and the next one would get more
     */
    static Recovery afterFailure(
            RunError error, DbLoadSpec spec, @Nullable Plan plan, int retriesUsed, boolean hasMoreMemory) {
        if (error.code() == ErrorCode.COPY_REFUSED && plan != null) {
            List<String> targets = IntStream.range(0, plan.targets().size())
                    .filter(i -> plan.targets().get(i).method().usesCopy()
                            && spec.targets().get(i).requirePostgres().fallbackOrDefault())
                    .mapToObj(i -> spec.targets().get(i).name())
                    .filter(name -> error.target() == null || name.equals(error.target()))
                    .toList();
            if (!targets.isEmpty()) {
                return new FallBack(targets);
            }
        }
        RetrySpec retry = spec.retryOrDefault();
        if (!(error.code().mayPass() || hasMoreMemory)
                || (!retriesForEver(spec) && retriesUsed >= retry.limitOrDefault())) {
            return new GiveUp();
        }
        Duration initialBackoff = retry.backoffOrDefault();
        Duration doubled = initialBackoff.multipliedBy(1L << Math.min(retriesUsed, 20));
        Duration maxBackoff = Collections.max(
                List.of(initialBackoff, spec.runsContinuously() ? MAX_CONTINUOUS_BACKOFF : MAX_BACKOFF));
        return new Retry(Collections.min(List.of(doubled, maxBackoff)));
    }

    static boolean retriesForEver(DbLoadSpec spec) {
        return spec.runsContinuously() && spec.retryOrDefault().limit() == null;
    }
}
