package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.Method;

public record TargetResult(
        @JsonPropertyDescription("The target.") String name,

        @JsonPropertyDescription("The method that wrote the rows.")
        Method method,

        @JsonPropertyDescription("How the rows became visible.")
        Publish publish,

        @JsonPropertyDescription("Input rows that were applied to the table.")
        long rowsWritten,

        @JsonPropertyDescription("Bad rows that were set aside.")
        long rowsRejected) {}
