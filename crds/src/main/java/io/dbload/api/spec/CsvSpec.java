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
        @JsonPropertyDescription("The character between fields. Default: detected from the first lines.")
        @Size(max = 8)
        @ValidationRule(
                value = "self.matches('^[^\"\\\\r\\\\n]$')",
                message = "delimiter must be one character, and no quote or line break")
        @Nullable
        String delimiter,

        @JsonPropertyDescription(
                "The character set, such as windows-1252. Default: detected as UTF-8, UTF-16, UTF-32 or Windows-1252.")
        @Size(min = 1, max = 40)
        @Nullable
        String encoding,

        @JsonPropertyDescription(
                "Whether the first line names the columns. Without one they are column_1, column_2 and so on, and fill an existing table from left to right. Default: detected.")
        @Nullable
        Boolean header,

        @JsonPropertyDescription("Lines to skip at the top of each file, such as a title. Default: detected.")
        @Min(0)
        @Max(1_000_000)
        @Nullable
        Integer skipLines,

        @JsonPropertyDescription(
                "Unquoted text that stands for NULL, such as NA. An unquoted empty field is always NULL.")
        @Size(max = 64)
        @Nullable
        String nullValue,

        @JsonPropertyDescription("The decimal mark. Default: detected.")
        @Size(max = 1)
        @ValidationRule(value = "self in ['.', ',']", message = "decimal must be a point or a comma")
        @Nullable
        String decimal,

        @JsonPropertyDescription("The pattern of dates, such as dd/MM/yyyy. Default: detected.")
        @Size(min = 1, max = 64)
        @Nullable
        String dateFormat,

        @JsonPropertyDescription("The pattern of timestamps, such as dd/MM/yyyy HH:mm. Default: detected.")
        @Size(min = 1, max = 64)
        @Nullable
        String timestampFormat,

        @JsonPropertyDescription(
                "How special characters are written: standard (RFC 4180), postgres (the text format of COPY) or mysql (INTO OUTFILE). Default: detected.")
        @Nullable
        CsvDialect dialect,

        @JsonPropertyDescription(
                "The character that encloses a field, or an empty string for no quoting. Default: the double quote.")
        @Size(max = 1)
        @Nullable
        String quote,

        @JsonPropertyDescription(
                "The character that escapes a quote inside quotes, such as a backslash. Default: none, so a quote is doubled.")
        @Size(max = 1)
        @Nullable
        String escape,

        @JsonPropertyDescription(
                "The text that starts a comment line, such as #, or an empty string for no comments. Default: comments are skipped only above the header.")
        @Size(max = 8)
        @Nullable
        String comment,

        @JsonPropertyDescription(
                "Lines to leave out at the end of each file, such as totals. Blank lines do not count.")
        @Min(0)
        @Max(10_000)
        @Nullable
        Integer footerLines,

        @JsonPropertyDescription("More unquoted strings that stand for NULL, in addition to nullValue.")
        @Size(max = 32)
        @Nullable
        List<String> nullValues,

        @JsonPropertyDescription(
                "Whether spaces around a field are dropped. Those inside quotes are kept. Default: only if a space follows every delimiter.")
        @Nullable
        Boolean trim,

        @JsonPropertyDescription("The names of the columns, for a file without a header or in place of its header.")
        @Size(min = 1, max = 1600)
        @Nullable
        List<String> columnNames,

        @JsonPropertyDescription("Whether a line with only delimiters is loaded as a row of NULLs. Default: false.")
        @Nullable
        Boolean keepEmptyRows)
        implements Serializable {

    public static final CsvSpec DEFAULT = new CsvSpec(null, null, null, null, null, null, null, null);

    /** Creates a spec without the options that were added after release 0.1.0. */
    public CsvSpec(
            @Nullable String delimiter,
            @Nullable String encoding,
            @Nullable Boolean header,
            @Nullable Integer skipLines,
            @Nullable String nullValue,
            @Nullable String decimal,
            @Nullable String dateFormat,
            @Nullable String timestampFormat) {
        this(
                delimiter,
                encoding,
                header,
                skipLines,
                nullValue,
                decimal,
                dateFormat,
                timestampFormat,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    public List<String> allNullValues() {
        return Stream.concat(
                        Stream.ofNullable(nullValue),
                        Stream.ofNullable(nullValues).flatMap(List::stream))
                .toList();
    }

    public List<String> timeFormats() {
        return Stream.of(timestampFormat, dateFormat).filter(Objects::nonNull).toList();
    }
}
