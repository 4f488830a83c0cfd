package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum FileFormat implements Keyword {
    PARQUET,
    CSV,
    JSON
}
