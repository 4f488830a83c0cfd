package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record RunError(
        @JsonPropertyDescription("The kind of failure, such as BadRow or AuthenticationFailed.")
        ErrorCode code,

        @JsonPropertyDescription("What happened, where, and what to do.")
        String message,

        @JsonPropertyDescription("The target that failed, if the error concerns one target.") @Nullable
        String target,

        @JsonPropertyDescription("Whether it was an executor that ran out of memory.") @Nullable
        Boolean inExecutor,

        @JsonPropertyDescription("The table that failed, if the target has several tables.") @Nullable
        String table) {

    /** Creates an error that is about none of a database's tables. */
    public RunError(ErrorCode code, String message, @Nullable String target, @Nullable Boolean inExecutor) {
        this(code, message, target, inExecutor, null);
    }

    public RunError withMessage(String other) {
        return new RunError(code, other, target, inExecutor, table);
    }

    @Override
    public String toString() {
        return code.label() + ": " + message;
    }
}
