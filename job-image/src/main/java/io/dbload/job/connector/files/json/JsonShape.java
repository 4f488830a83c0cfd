package io.dbload.job.connector.files.json;

import io.dbload.api.spec.JsonLayout;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where the rows are in a JSON file.
 *
 * @param rowsPath a JSON Pointer into each document
 * @param byLine whether each line is a row, which is parsed by itself so that a bad line affects no other
 * @param names the columns of an array of arrays
 * @param hasHeader whether the first of those arrays is no row
 * @param keepsKeys whether the keys of the rows become a column
 * @param crs GeoJSON's name for the coordinate system, or null for the default
 */
record JsonShape(
        String rowsPath,
        JsonLayout layout,
        boolean byLine,
        List<String> names,
        boolean hasHeader,
        boolean keepsKeys,
        @Nullable String crs)
        implements Serializable {

    static JsonShape of(String rowsPath, JsonLayout layout, boolean byLine) {
        return new JsonShape(rowsPath, layout, byLine, List.of(), false, false, null);
    }

    String describe() {
        String rows = switch (layout) {
            case OBJECTS -> rowsPath.isEmpty() ? "" : "objects";
            case ARRAYS -> hasHeader ? "arrays with a header" : "arrays";
            case COLUMNS -> "a member for each column";
            case KEYED -> "a member for each row";
            case FEATURES -> "GeoJSON features";
        };
        return rowsPath.isEmpty() ? rows : rows + " at " + rowsPath;
    }
}
