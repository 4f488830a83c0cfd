package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

public record DeltaSpec(
        @JsonPropertyDescription(
                "The table's folder: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path.")
        @Required
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        String path,

        @JsonPropertyDescription("The columns by which a table that is created is partitioned.")
        @Size(max = 16)
        @Nullable
        List<String> partitionBy,

        @JsonPropertyDescription("Table properties. Those that differ are set in one commit, before the rows.")
        @Size(max = 200)
        @Nullable
        Map<String, String> properties,

        @JsonPropertyDescription("Compacts the table after each run, in a commit of its own.") @Nullable
        Optimize optimize) {

    public record Optimize(
            @JsonPropertyDescription(
                    "The columns by whose Z-order the rows are sorted. Default: none; small files are only merged.")
            @Size(max = 16)
            @Nullable
            List<String> zOrderBy) {}
}
