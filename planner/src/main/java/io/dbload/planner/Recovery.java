package io.dbload.planner;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.RetrySpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What follows a failed attempt. */
public sealed interface Recovery {
    Duration LONGEST_WAIT = Duration.ofMinutes(10);

    /** Annotate the resource, and go on at once by JDBC. */
    record FallBack(String annotation) implements Recovery {}

    record Retry(Duration after) implements Recovery {}

    record GiveUp() implements Recovery {}

    static Recovery after(ErrorCode code, DbLoadSpec spec, @Nullable Plan plan, int retriesUsed) {
        if (code == ErrorCode.COPY_REFUSED
                && plan != null
                && plan.target().method().usesCopy()
                && spec.target().postgres().fallbackOrDefault()) {
            return new FallBack(Fallback.annotation(spec, spec.target().name()));
        }
        RetrySpec retry = spec.retryOrDefault();
        if (!code.mayPass() || retriesUsed >= retry.limitOrDefault()) {
            return new GiveUp();
        }
        Duration first = retry.backoffOrDefault();
        Duration doubled = first.multipliedBy(1L << Math.min(retriesUsed, 20));
        Duration longest = Collections.max(List.of(first, LONGEST_WAIT));
        return new Retry(Collections.min(List.of(doubled, longest)));
    }
}
