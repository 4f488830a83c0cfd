package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.Method;
import org.jspecify.annotations.Nullable;

public record TargetPlan(
        @JsonPropertyDescription("The name of the target.") String name,
        @JsonPropertyDescription("How rows are sent.") Method method,

        @JsonPropertyDescription("Rows in one statement, for PostgreSQL.") @Nullable
        Integer batchSize,

        @JsonPropertyDescription(
                "The number of parallel writers, or of tasks that encode rows if one connection does all the writing.")
        int partitions,

        @JsonPropertyDescription(
                "True if a load into PostgreSQL is large enough, in rows or bytes, for parallel writers to fill a copy of an empty table that then replaces it.")
        @Nullable
        Boolean bulk,

        @JsonPropertyDescription(
                "How the rows become visible to readers. Absent if no inspect pod ran: the driver then chooses.")
        @Nullable
        Publish publish,

        @JsonPropertyDescription("The expected number of files, before any further split by partition.") @Nullable
        Integer files,

        @JsonPropertyDescription("The estimated number of rows in the sources that this target reads.") @Nullable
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
