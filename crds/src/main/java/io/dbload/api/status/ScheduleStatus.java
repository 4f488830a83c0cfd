package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;

public record ScheduleStatus(
        @JsonPropertyDescription("The cron and the zone that nextTick follows from.")
        String of,

        @JsonPropertyDescription("When the next run is due.")
        String nextTick,

        @JsonPropertyDescription(
                "Where the next time range starts: the newest tick that was loaded, or the last before the schedule was set.")
        String loadedUpTo) {}
