package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

public record RewindSpec(
        @JsonPropertyDescription(
                "Any text that identifies this rewind. A target is rewound once for each id, by the next run.")
        @Required
        @Size(min = 1, max = 63)
        String id,

        @JsonPropertyDescription(
                "The value of incremental.column from which rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files.")
        @Size(min = 1, max = 64)
        @Nullable
        String to) {}
