package io.dbload.job.connector.files.detect;

import java.io.Serializable;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What the manifest says about the layout of a delimited file or a sheet.
 *
 * @param section the part of the manifest that has the options
 * @param unit what the options' names count: "Lines" or "Rows"
 */
public record TableOptions(
        String section,
        String unit,
        @Nullable Boolean header,
        @Nullable Integer skip,
        @Nullable Integer footer,
        @Nullable List<String> columnNames,
        boolean keepEmptyRows)
        implements Serializable {

    public String skipOption() {
        return "skip" + unit;
    }

    public String footerOption() {
        return "footer" + unit;
    }

    /** Returns "line" or "row". */
    public String noun() {
        return unit.toLowerCase(Locale.ROOT).substring(0, unit.length() - 1);
    }
}
