package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

public record TargetFacts(
        @JsonPropertyDescription("Whether the table exists.")
        boolean exists,

        @JsonPropertyDescription("The connections that a PostgreSQL server has free for this role.")
        int freeConnections,

        @JsonPropertyDescription("Why COPY cannot be used for the table, if it cannot.") @Nullable
        String copyRefusal,

        @JsonPropertyDescription("Why the server is not ready for s3Copy. Set only if that is the method.") @Nullable
        String s3CopyRefusal,

        @JsonPropertyDescription("Why the rows must pass through a staging table, if they must.") @Nullable
        String stagingReason,

        @JsonPropertyDescription(
                "True for an append to a table that has never held a row, and can be replaced by a newly filled copy.")
        @Nullable
        Boolean blank) {}
