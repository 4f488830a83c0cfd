package io.dbload.api.spec;

import io.dbload.api.Keyword;

public enum OverwriteBy implements Keyword {
    AUTO,
    DELETE
}
