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
    /** Parallel writers each commit to the table separately, so the load is not atomic. */
    IN_PLACE,
    /** A new file is built separately, and then replaces the old one. */
    REPLACE,
    /** The data files are written first, and then a manifest that lists them. */
    MANIFEST,
    /** One Iceberg or Delta commit publishes the rows. */
    COMMIT
}
