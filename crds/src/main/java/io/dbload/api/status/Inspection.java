package io.dbload.api.status;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;

public record Inspection(
        @JsonPropertyDescription("The size of each source.") List<SourceFacts> sources,

        @JsonPropertyDescription("What the inspection found about each target. Empty if no inspect pod ran.")
        List<TargetFacts> targets) {

    public long rows() {
        return sources.stream().mapToLong(SourceFacts::rows).sum();
    }

    public long bytes() {
        return sources.stream()
                .mapToLong(source -> requireNonNullElse(source.bytes(), 0L))
                .sum();
    }

    /** A source whose size in bytes is unknown is assumed to have 100 bytes per row. */
    public long bytesOrGuess() {
        return sources.stream()
                .mapToLong(source -> requireNonNullElse(source.bytes(), 100 * source.rows()))
                .sum();
    }
}
