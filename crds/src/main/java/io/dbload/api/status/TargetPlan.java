package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.Method;
import org.jspecify.annotations.Nullable;

public record TargetPlan(
        @JsonPropertyDescription("The target.") String name,
        @JsonPropertyDescription("How rows are sent.") Method method,

        @JsonPropertyDescription("Rows in one statement, for PostgreSQL.") @Nullable
        Integer batchSize,

        @JsonPropertyDescription("Parallel writers, or parallel encoders where one connection does the writing.")
        int partitions,

        @JsonPropertyDescription(
                "True where so many rows or bytes go to PostgreSQL that parallel writers may fill an empty table, by a copy of it.")
        @Nullable
        Boolean bulk,

        @JsonPropertyDescription(
                "How the rows become visible. Absent where no inspect pod ran: the driver then chooses.")
        @Nullable
        Publish publish,

        @JsonPropertyDescription("The files that the rows are expected to fill, if none is partitioned further.")
        @Nullable
        Integer files,

        @JsonPropertyDescription("The rows of the sources that this target reads.") @Nullable
        Long estimatedRows) {

    /** Makes a plan that does not say how many rows it is for. */
    public TargetPlan(
            String name,
            Method method,
            @Nullable Integer batchSize,
            int partitions,
            @Nullable Boolean bulk,
            @Nullable Publish publish,
            @Nullable Integer files) {
        this(name, method, batchSize, partitions, bulk, publish, files, null);
    }

    /** Returns this plan with the choices that the driver makes from the table as it is then. */
    public TargetPlan with(int otherPartitions, Publish otherPublish) {
        return new TargetPlan(name, method, batchSize, otherPartitions, bulk, otherPublish, files, estimatedRows);
    }

    public TargetPlan by(Method other) {
        return new TargetPlan(name, other, batchSize, partitions, bulk, publish, files, estimatedRows);
    }
}
