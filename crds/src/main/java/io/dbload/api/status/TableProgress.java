package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.util.List;

public record TableProgress(
        @JsonPropertyDescription("The number of tables that the run copies.")
        int total,

        @JsonPropertyDescription("The number of tables whose rows have been sent.")
        int written,

        @JsonPropertyDescription("The first few of the tables that are being written.")
        List<String> underWay) {}
