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

    /** What a manifest may ask of PostgreSQL. */
    public static List<Method> ofPostgres() {
        return List.of(AUTO, COPY, S3_COPY, JDBC, ASYNC, STANDARD);
    }

    /** What a manifest may ask of SQLite. */
    public static List<Method> ofSqlite() {
        return List.of(AUTO, SINGLE_FILE, PARTITIONED);
    }

    /** Whether the method rests on COPY, and so can fall back to JDBC. */
    public boolean usesCopy() {
        return this == COPY || this == S3_COPY;
    }
}
