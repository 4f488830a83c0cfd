package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum Mode implements Keyword {
    APPEND,
    OVERWRITE,
    REPLACE_WHERE,
    UPSERT,
    IGNORE,
    ERROR_IF_EXISTS
}
