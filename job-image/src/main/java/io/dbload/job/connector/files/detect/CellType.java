package io.dbload.job.connector.files.detect;

/** What a file itself says about a value. */
public enum CellType {
    /** Nothing, as in CSV. */
    UNTYPED,
    STRING,
    NUMBER,
    BOOLEAN,
    /** A date or a timestamp, as ISO text. */
    DATE,
    TIME_OF_DAY,
    DURATION,
    /** An object or an array. */
    JSON,
    /** A cell without a usable value. Its text says why. */
    ERROR
}
