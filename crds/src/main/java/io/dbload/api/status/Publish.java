package io.dbload.api.status;

import io.dbload.api.Keyword;

/** The ways in which rows become visible in a table. */
public enum Publish implements Keyword {
    /** Encoders feed one connection, whose one transaction writes the table itself. */
    DIRECT,
    /** Parallel writers fill a new table, which is then given the target's name. */
    SHADOW,
    /** Parallel writers fill a staging table, and one transaction moves the rows. */
    STAGING,
    /** Parallel writers commit to the table one by one. Not atomic. */
    IN_PLACE,
    /** A file is built aside, and takes the place of the old one. */
    REPLACE,
    /** Files are written, and then a manifest that names them. */
    MANIFEST,
    /** One commit of Iceberg or Delta. */
    COMMIT
}
