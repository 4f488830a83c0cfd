package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record CsvSpec(
        @JsonPropertyDescription(
                "The character between fields. Default: the comma, semicolon, tab or bar that the header uses.")
        @Size(max = 8)
        @ValidationRule(
                value = "self.matches('^[^\"\\\\r\\\\n]$')",
                message = "delimiter must be one character, and no quote or line break")
        @Nullable
        String delimiter,

        @JsonPropertyDescription(
                "The character set, such as windows-1252. Default: what a byte-order mark says, or else UTF-8.")
        @Size(min = 1, max = 40)
        @Nullable
        String encoding,

        @JsonPropertyDescription(
                "Whether the first line names the columns. Without one they are column_1, column_2 and so on, and fill an existing table from left to right. Default: true.")
        @Nullable
        Boolean header,

        @JsonPropertyDescription("Lines to pass over at the top of each file, such as a title. Default: 0.")
        @Min(0)
        @Max(1_000_000)
        @Nullable
        Integer skipLines,

        @JsonPropertyDescription(
                "Unquoted text that stands for NULL, such as NA. An unquoted empty field is always NULL.")
        @Size(max = 64)
        @Nullable
        String nullValue)
        implements Serializable {

    public static final CsvSpec DEFAULT = new CsvSpec(null, null, null, null, null);

    public boolean headerOrDefault() {
        return requireNonNullElse(header, true);
    }

    public int skipLinesOrDefault() {
        return requireNonNullElse(skipLines, 0);
    }
}
