package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record ArchiveSpec(
        @JsonPropertyDescription(
                "A glob for the members to read, such as *.csv. Without a slash, it matches names in any folder. Default: all.")
        @Size(min = 1, max = 1024)
        @Nullable
        String members,

        @JsonPropertyDescription(
                "The largest allowed ratio of unpacked size to file size for an archive or a workbook. It applies once more than 256 MiB is unpacked. Default: 200.")
        @Min(1)
        @Max(1_000_000)
        @Nullable
        Integer maxExpansion)
        implements Serializable {

    public static final ArchiveSpec DEFAULT = new ArchiveSpec(null, null);

    public int maxExpansionOrDefault() {
        return requireNonNullElse(maxExpansion, 200);
    }
}
