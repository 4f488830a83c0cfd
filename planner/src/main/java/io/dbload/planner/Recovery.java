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

/** What follows a failed attempt. */
public sealed interface Recovery {
    Duration LONGEST_WAIT = Duration.ofMinutes(10);

    /** Annotate the resource, and go on at once by JDBC. */
    record FallBack(List<String> targets) implements Recovery {}

    record Retry(Duration after) implements Recovery {}

    record GiveUp() implements Recovery {}

    /** @param moreMemory whether the next attempt would have more than this one ran out of */
    static Recovery after(RunError error, DbLoadSpec spec, @Nullable Plan plan, int retriesUsed, boolean moreMemory) {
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
        if (!(error.code().mayPass() || moreMemory) || retriesUsed >= retry.limitOrDefault()) {
            return new GiveUp();
        }
        Duration first = retry.backoffOrDefault();
        Duration doubled = first.multipliedBy(1L << Math.min(retriesUsed, 20));
        Duration longest = Collections.max(List.of(first, LONGEST_WAIT));
        return new Retry(Collections.min(List.of(doubled, longest)));
    }
}
