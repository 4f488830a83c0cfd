package io.dbload.api.spec;

import io.dbload.api.Keyword;
import java.util.List;

public enum Method implements Keyword {
    AUTO,
    COPY,
    S3_COPY,
    JDBC,
    ASYNC,
    STANDARD,
    SINGLE_FILE,
    PARTITIONED,
    ICEBERG,
    DELTA,
    PARQUET;

    /** Returns the methods that a manifest may request for a PostgreSQL target. */
    public static List<Method> ofPostgres() {
        return List.of(AUTO, COPY, S3_COPY, JDBC, ASYNC, STANDARD);
    }

    /** Returns the methods that a manifest may request for a SQLite target. */
    public static List<Method> ofSqlite() {
        return List.of(AUTO, SINGLE_FILE, PARTITIONED);
    }

    /** Returns whether the method uses COPY, and so can fall back to JDBC. */
    public boolean usesCopy() {
        return this == COPY || this == S3_COPY;
    }
}
