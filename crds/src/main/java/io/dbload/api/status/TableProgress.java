package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;

public record TableProgress(
        @JsonPropertyDescription("The tables that the run copies.")
        int total,

        @JsonPropertyDescription("Those whose rows have been sent.")
        int written,

        @JsonPropertyDescription("The first few of those that are being written.")
        List<String> underWay) {}
