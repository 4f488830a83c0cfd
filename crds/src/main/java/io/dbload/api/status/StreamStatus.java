package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record StreamStatus(
        @JsonPropertyDescription("The targets have everything that the source had at this time. Its age is the lag.")
        @Nullable
        String upToDateAt,

        @JsonPropertyDescription("The name of the load's replication slot, and of its publication.") @Nullable
        String slot,

        @JsonPropertyDescription("The WAL that the source keeps for that slot.") @Nullable
        Long retainedWalBytes,

        @JsonPropertyDescription("When that was last measured, or tried.") @Nullable
        String measuredAt) {
    public static final StreamStatus UNKNOWN = new StreamStatus(null, null, null, null);

    public StreamStatus withUpToDateAt(@Nullable String time) {
        return new StreamStatus(time, slot, retainedWalBytes, measuredAt);
    }
}
