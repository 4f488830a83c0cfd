package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import java.io.Serializable;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

public record WaitForSpec(
        @JsonPropertyDescription(
                "A file that the writer creates last, such as _SUCCESS. It is looked for in the path's folder, or in the last folder before a wildcard, and is not loaded. Default: wait for any file to load.")
        @Size(min = 1, max = 255)
        @Pattern("^[^/]+$")
        @Nullable
        String marker,

        @JsonPropertyDescription("How long a run waits before it fails. Default: 1h.")
        @Pattern(Formats.DURATION)
        @Nullable
        String timeout,

        @JsonPropertyDescription(
                "The time between two checks. Default: a tenth of the time waited so far, between 10s and 5m.")
        @Pattern(Formats.DURATION)
        @Nullable
        String interval)
        implements Serializable {

    public Duration timeoutOrDefault() {
        return Formats.duration(requireNonNullElse(timeout, "1h"));
    }
}
