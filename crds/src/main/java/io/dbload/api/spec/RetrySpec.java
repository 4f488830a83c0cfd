package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record RetrySpec(
        @JsonPropertyDescription(
                "The maximum number of retries in one run. A fallback to JDBC does not count. A continuous load counts only consecutive failures. Default: 3, or no limit for a continuous load.")
        @Min(0)
        @Max(100)
        @Nullable
        Integer limit,

        @JsonPropertyDescription(
                "The wait before the first retry. It doubles each time, up to 10m, or 1m for a continuous load. Default: 10s.")
        @Pattern(Formats.DURATION)
        @Nullable
        String backoff) {

    static final RetrySpec DEFAULT = new RetrySpec(null, null);

    public int limitOrDefault() {
        return requireNonNullElse(limit, 3);
    }

    public Duration backoffOrDefault() {
        return Formats.duration(requireNonNullElse(backoff, "10s"));
    }
}
