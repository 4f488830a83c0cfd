package io.dbload.job.connector.files.detect;

import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/**
 * A record of a delimited file, or a row of a sheet.
 *
 * @param cells the values, with null for NULL
 * @param blank whether the line is empty or has only delimiters, which is how a spreadsheet saves an empty row
 * @param types the type of each cell, or null if the file has no types
 */
public record Line(
        long number,
        List<@Nullable String> cells,
        boolean blank,
        @Nullable List<CellType> types) {

    public int width() {
        return cells.size();
    }

    /** Returns null also for a position that the line does not have. */
    public @Nullable String cell(int index) {
        return index < cells.size() ? cells.get(index) : null;
    }

    public CellType type(int index) {
        return types == null ? CellType.UNTYPED : types.get(index);
    }

    /** Returns the cells that are not blank, without the spaces around them. */
    public List<String> texts() {
        return cells.stream().filter(StringUtils::isNotBlank).map(String::strip).toList();
    }

    /** Returns whether no cell from this position on has a value. */
    public boolean isEmptyFrom(int column) {
        return cells.stream().skip(column).allMatch(StringUtils::isEmpty);
    }
}
