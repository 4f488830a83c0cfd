package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

public record XlsxSpec(
        @JsonPropertyDescription("The name of the sheet to read. Default: the only visible sheet that has data.")
        @Size(min = 1, max = 255)
        @Nullable
        String sheet,

        @JsonPropertyDescription("The cells to read, such as B3:F200, B3:F or B3. Default: all.")
        @Size(max = 32)
        @Pattern("^[A-Za-z]{1,3}([1-9][0-9]{0,6})?(:[A-Za-z]{1,3}([1-9][0-9]{0,6})?)?$")
        @Nullable
        String range,

        @JsonPropertyDescription("Whether the first row names the columns. Default: detected.") @Nullable
        Boolean header,

        @JsonPropertyDescription(
                "Rows to skip at the top of the sheet, such as a title. Default: detected, or 0 if range has a first row.")
        @Min(0)
        @Max(1_000_000)
        @Nullable
        Integer skipRows,

        @JsonPropertyDescription("Rows to leave out at the end, such as totals. Empty rows do not count.")
        @Min(0)
        @Max(10_000)
        @Nullable
        Integer footerRows,

        @JsonPropertyDescription("The names of the columns, for a sheet without a header or in place of its header.")
        @Size(min = 1, max = 1600)
        @Nullable
        List<String> columnNames,

        @JsonPropertyDescription("Texts and error values that stand for NULL, such as NA and #N/A.")
        @Size(max = 32)
        @Nullable
        List<String> nullValues,

        @JsonPropertyDescription("Whether an empty row between others is a row of NULLs. Default: false.") @Nullable
        Boolean keepEmptyRows)
        implements Serializable {

    public static final XlsxSpec DEFAULT = new XlsxSpec(null, null, null, null, null, null, null, null);
}
