package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum SchemaPolicy implements Keyword {
    STRICT,
    EVOLVE,
    IGNORE_EXTRA
}
