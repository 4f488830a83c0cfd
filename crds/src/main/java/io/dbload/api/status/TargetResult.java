package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.spec.Method;
import org.jspecify.annotations.Nullable;

public record TargetResult(
        @JsonPropertyDescription("The name of the target.") String name,

        @JsonPropertyDescription("The method that wrote the rows.")
        Method method,

        @JsonPropertyDescription("How the rows became visible.")
        Publish publish,

        @JsonPropertyDescription("Input rows that were applied to the table.")
        long rowsWritten,

        @JsonPropertyDescription("Bad rows that were set aside.")
        long rowsRejected,

        @JsonPropertyDescription("The Iceberg snapshot, the Delta version, or the version of the folder's manifest.")
        @Nullable
        String version,

        @JsonPropertyDescription("The number of files that the run wrote.") @Nullable
        Long files,

        @JsonPropertyDescription("The size of those files in bytes.") @Nullable
        Long bytes,

        @JsonPropertyDescription("The number of tables that were written, if the target has several.") @Nullable
        Integer tables) {

    /** Makes the result of one table. */
    public TargetResult(
            String name,
            Method method,
            Publish publish,
            long rowsWritten,
            long rowsRejected,
            @Nullable String version,
            @Nullable Long files,
            @Nullable Long bytes) {
        this(name, method, publish, rowsWritten, rowsRejected, version, files, bytes, null);
    }

    public static TargetResult of(String name, Method method, Publish publish, long rowsWritten, long rowsRejected) {
        return new TargetResult(name, method, publish, rowsWritten, rowsRejected, null, null, null);
    }

    public TargetResult in(@Nullable String version, @Nullable Long files, @Nullable Long bytes) {
        return new TargetResult(name, method, publish, rowsWritten, rowsRejected, version, files, bytes);
    }
}
