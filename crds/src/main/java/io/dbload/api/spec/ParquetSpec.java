package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Keyword;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "!has(self.register) || self.register.type != 'glue' || self.path.startsWith('s3')",
        message = "Glue registers only tables in S3")
public record ParquetSpec(
        @JsonPropertyDescription(
                "A folder that holds nothing else: s3://BUCKET/path, pvc://CLAIM/path or, on the command line only, a local path.")
        @Required
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        String path,

        @JsonPropertyDescription("The partition columns. Their values name the folders, such as day=2024-06-01.")
        @Size(min = 1, max = 16)
        @Nullable
        List<String> partitionBy,

        @JsonPropertyDescription("The compression codec. Default: zstd.") @Nullable
        Compression compression,

        @JsonPropertyDescription("The file size to aim for. Default: 256Mi.") @Pattern(Formats.FILE_SIZE) @Nullable
        String targetFileSize,

        @JsonPropertyDescription(
                "Options of Spark's Parquet writer, such as parquet.block.size. They do not apply when the small files of a continuous load are merged.")
        @Size(max = 100)
        @Nullable
        Map<String, String> options,

        @JsonPropertyDescription(
                "Where the table is registered after each run, so that Spark, Trino and Athena find it by name.")
        @Nullable
        RegisterSpec register) {

    /** Creates a spec without the options that were added after release 0.1.0. */
    public ParquetSpec(
            String path,
            @Nullable List<String> partitionBy,
            @Nullable Compression compression,
            @Nullable String targetFileSize,
            @Nullable Map<String, String> options) {
        this(path, partitionBy, compression, targetFileSize, options, null);
    }

    public enum Compression implements Keyword {
        ZSTD,
        SNAPPY,
        GZIP,
        NONE
    }
}
