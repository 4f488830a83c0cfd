package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record ScheduleStatus(
        @JsonPropertyDescription("The cron and the zone that nextTick follows from.")
        String of,

        @JsonPropertyDescription("When the next run is due.")
        String nextTick,

        @JsonPropertyDescription("The newest tick that a run has loaded.") @Nullable
        String lastLoadedTick) {}
