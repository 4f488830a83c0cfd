package io.dbload.job.connector.files.xlsx;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.XlsxSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.io.Serializable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.poi.ss.util.CellReference;

/**
 * A rectangle of cells. Rows count from 1 and columns from 0, and both ends are included.
 *
 * @param hasFirstRow whether the manifest names the first row
 */
record CellRange(long firstRow, long lastRow, int firstColumn, int lastColumn, boolean hasFirstRow)
        implements Serializable {

    static final int MAX_COLUMNS = 16_384;

    private static final Pattern RANGE = Pattern.compile("([A-Za-z]+)(\\d+)?(?::([A-Za-z]+)(\\d+)?)?");

    static CellRange of(XlsxSpec spec) {
        long afterSkipped = requireNonNullElse(spec.skipRows(), 0) + 1L;
        Matcher parts = RANGE.matcher(requireNonNullElse(spec.range(), "A"));
        if (!parts.matches()) {
            throw new LoadException(ErrorCode.INVALID_SPEC, "xlsx.range must be like B3:F200, B3:F or B3.");
        }
        CellRange range = new CellRange(
                Math.max(afterSkipped, parts.group(2) == null ? 1 : Long.parseLong(parts.group(2))),
                parts.group(4) == null ? Long.MAX_VALUE : Long.parseLong(parts.group(4)),
                CellReference.convertColStringToIndex(parts.group(1)),
                parts.group(3) == null ? MAX_COLUMNS - 1 : CellReference.convertColStringToIndex(parts.group(3)),
                parts.group(2) != null);
        if (range.firstRow > range.lastRow || range.firstColumn > range.lastColumn) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC, "xlsx.range must go from the top left to the bottom right.");
        }
        return range;
    }
}
