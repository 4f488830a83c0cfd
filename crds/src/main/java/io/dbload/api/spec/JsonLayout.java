package io.dbload.api.spec;

import io.dbload.api.Keyword;

/** How a JSON value holds rows. */
public enum JsonLayout implements Keyword {
    /** An object is a row, and so is each object in an array. */
    OBJECTS,
    /** An array of arrays, each of which has the values of a row. */
    ARRAYS,
    /** An object with a member for each column, which has that column's values. */
    COLUMNS,
    /** An object with a member for each row. */
    KEYED,
    /** GeoJSON: each feature is a row of its properties and its geometry. */
    FEATURES
}
