package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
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
                "The character set, such as windows-1252. Default: UTF-8, UTF-16, UTF-32 or Windows-1252, as the bytes show.")
        @Size(min = 1, max = 40)
        @Nullable
        String encoding,

        @JsonPropertyDescription(
                "Whether the first line names the columns. Without one they are column_1, column_2 and so on, and fill an existing table from left to right. Default: detected.")
        @Nullable
        Boolean header,

        @JsonPropertyDescription("Lines to pass over at the top of each file, such as a title. Default: detected.")
        @Min(0)
        @Max(1_000_000)
        @Nullable
        Integer skipLines,

        @JsonPropertyDescription(
                "Unquoted text that stands for NULL, such as NA. An unquoted empty field is always NULL.")
        @Size(max = 64)
        @Nullable
        String nullValue,

        @JsonPropertyDescription("The decimal mark. Default: what the numbers show.")
        @Size(max = 1)
        @ValidationRule(value = "self in ['.', ',']", message = "decimal must be a point or a comma")
        @Nullable
        String decimal,

        @JsonPropertyDescription("How dates are spelled, such as dd/MM/yyyy. Default: what the dates show.")
        @Size(min = 1, max = 64)
        @Nullable
        String dateFormat,

        @JsonPropertyDescription("How timestamps are spelled, such as dd/MM/yyyy HH:mm. Default: what they show.")
        @Size(min = 1, max = 64)
        @Nullable
        String timestampFormat)
        implements Serializable {

    public static final CsvSpec DEFAULT = new CsvSpec(null, null, null, null, null, null, null, null);

    public List<String> timeFormats() {
        return Stream.of(timestampFormat, dateFormat).filter(Objects::nonNull).toList();
    }
}
