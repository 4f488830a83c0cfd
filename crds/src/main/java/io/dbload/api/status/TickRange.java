package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;

public record TickRange(
        @JsonPropertyDescription("The first tick.") String from,
        @JsonPropertyDescription("The last tick.") String to,

        @JsonPropertyDescription("The number of ticks, counted up to 100,000.")
        int count) {

    /** Returns the range as the annotation dbload.io/backfill takes it. */
    @Override
    public String toString() {
        return from + "/" + to;
    }
}
