package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record SqliteSpec(
        @JsonPropertyDescription(
                "A file, or a folder of files with a manifest: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path. Without method, a name with an extension is a file.")
        @Required
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        String path,

        @JsonPropertyDescription("The table's name, taken literally.") @Required @Size(min = 1, max = 256)
        String table,

        @JsonPropertyDescription(
                "singleFile or partitioned. auto writes one file for under 500,000 rows, or if path names a file. Default: auto.")
        @Nullable
        Method method,

        @JsonPropertyDescription("The number of files that the method partitioned writes. Default: chosen by the plan.")
        @Min(1)
        @Max(1000)
        @Nullable
        Integer partitions,

        @JsonPropertyDescription("The columns of each index. Missing indexes are built after the rows are in.")
        @Size(max = 64)
        @Nullable
        List<List<String>> indexes) {

    public Method methodOrDefault() {
        return requireNonNullElse(method, Method.AUTO);
    }

    public List<List<String>> indexesOrDefault() {
        return requireNonNullElse(indexes, List.of());
    }

    /**
     * Returns whether the path names a database file rather than a folder of databases. A validation rule of {@link
     * TargetSpec} makes the same distinction.
     */
    public boolean namesFile() {
        return !path.endsWith("/")
                && (method == Method.SINGLE_FILE
                        || (method != Method.PARTITIONED && path.matches("(?s).*[.][A-Za-z0-9]+")));
    }
}
