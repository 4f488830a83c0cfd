package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;

public record RetryStatus(
        @JsonPropertyDescription("The value of the annotation dbload.io/retry that the operator saw last.")
        String request,

        @JsonPropertyDescription("Whether there was anything to retry.")
        boolean accepted,

        @JsonPropertyDescription("What the operator did, or why it did nothing.")
        String message) {}
