package io.dbload.api.spec;

import org.jspecify.annotations.Nullable;
import java.time.Duration;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import static java.util.Objects.requireNonNullElse;

import io.fabric8.generator.annotation.Pattern;


public record ContinuousSpec(
        @JsonPropertyDescription("The time from the start of one batch to the start of the next. Default: 5s.")
        @Pattern(Formats.DURATION) @Nullable String interval) {
    public Duration intervalOrDefault() {
        return Formats.duration(requireNonNullElse(interval, "5s"));
    }
}
