package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record StreamStatus(
        @JsonPropertyDescription(
                "The targets have everything that the source had at this time. The lag is the time since then.")
        @Nullable
        String upToDateAt,

        @JsonPropertyDescription("The name of the load's replication slot, and of its publication.") @Nullable
        String slot,

        @JsonPropertyDescription("The bytes of WAL that the source retains for the replication slot.") @Nullable
        Long retainedWalBytes,

        @JsonPropertyDescription("When the retained WAL was last measured, or a measurement was last attempted.")
        @Nullable
        String measuredAt) {
    public static final StreamStatus UNKNOWN = new StreamStatus(null, null, null, null);

    public StreamStatus withUpToDateAt(@Nullable String time) {
        return new StreamStatus(time, slot, retainedWalBytes, measuredAt);
    }
}
