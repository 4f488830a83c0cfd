package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum FileFormat implements Keyword {
    PARQUET,
    CSV,
    JSON,
    ORC,
    AVRO,
    XLSX;

    public boolean isText() {
        return this == CSV || this == JSON || this == XLSX;
    }
}
