package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;

public record RunError(
        @JsonPropertyDescription("The kind of failure, such as BadRow or AuthenticationFailed.")
        ErrorCode code,

        @JsonPropertyDescription("What happened, where, and what to do.")
        String message) {

    @Override
    public String toString() {
        return code.label() + ": " + message;
    }
}
