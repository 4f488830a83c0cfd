package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record ContinuousSpec(
        @JsonPropertyDescription("The time from the start of one batch to the start of the next. Default: 5s.")
        @Pattern(Formats.DURATION)
        @Nullable
        String interval) {
    public Duration intervalOrDefault() {
        return Formats.duration(requireNonNullElse(interval, "5s"));
    }
}
