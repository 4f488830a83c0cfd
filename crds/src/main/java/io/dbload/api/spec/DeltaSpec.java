package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "!has(self.register) || self.register.type != 'glue' || self.path.startsWith('s3')",
        message = "Glue registers only tables in S3")
public record DeltaSpec(
        @JsonPropertyDescription(
                "The table's folder: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path.")
        @Required
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        String path,

        @JsonPropertyDescription("The partition columns, used when dbload creates the table.") @Size(max = 16) @Nullable
        List<String> partitionBy,

        @JsonPropertyDescription(
                "Table properties. Any that differ from the table's are set in one commit, before the rows are written.")
        @Size(max = 200)
        @Nullable
        Map<String, String> properties,

        @JsonPropertyDescription("Compacts the table after each run, in a commit of its own.") @Nullable
        Optimize optimize,

        @JsonPropertyDescription(
                "Where the table is registered after each run, so that Spark, Trino and Athena find it by name.")
        @Nullable
        RegisterSpec register) {

    /** Creates a spec without the options that were added after release 0.1.0. */
    public DeltaSpec(
            String path,
            @Nullable List<String> partitionBy,
            @Nullable Map<String, String> properties,
            @Nullable Optimize optimize) {
        this(path, partitionBy, properties, optimize, null);
    }

    public record Optimize(
            @JsonPropertyDescription(
                    "The columns by whose Z-order the rows are sorted. Default: none; small files are only merged.")
            @Size(max = 16)
            @Nullable
            List<String> zOrderBy) {}
}
