package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

public record RewindSpec(
        @JsonPropertyDescription("Any text. The next run rewinds if the target has not had a rewind with this id.")
        @Required
        @Size(min = 1, max = 63)
        String id,

        @JsonPropertyDescription(
                "The value of incremental.column from which on rows are read again: a number in quotes, a date or a timestamp. Default: all rows, or all files.")
        @Size(min = 1, max = 64)
        @Nullable
        String to) {}
