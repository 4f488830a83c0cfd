package io.dbload.job.connector.files.detect;

import io.dbload.api.spec.FileFormat;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the manifest says about the layout of a delimited file, a sheet or an array of arrays. */
public record TableOptions(
        FileFormat format,
        @Nullable Boolean header,
        @Nullable Integer skip,
        @Nullable Integer footer,
        @Nullable List<String> columnNames,
        boolean keepEmptyRows)
        implements Serializable {

    /** Returns the part of the manifest that has the options. */
    public String section() {
        return format.keyword();
    }

    public String skipOption() {
        return format == FileFormat.CSV ? "skipLines" : "skipRows";
    }

    public String footerOption() {
        return format == FileFormat.CSV ? "footerLines" : "footerRows";
    }

    /** Returns what messages call a record of the file. */
    public String noun() {
        return switch (format) {
            case CSV -> "line";
            case JSON -> "item";
            default -> "row";
        };
    }
}
