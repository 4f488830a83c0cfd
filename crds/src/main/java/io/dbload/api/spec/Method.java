package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum Method implements Keyword {
    AUTO,
    COPY,
    S3_COPY,
    JDBC,
    ASYNC,
    STANDARD;

    /** Whether the method rests on COPY, and so can fall back to JDBC. */
    public boolean usesCopy() {
        return this == COPY || this == S3_COPY;
    }
}
