package io.dbload.api.spec;

import io.dbload.api.Keyword;

/** The rules by which a delimited file writes special characters. */
public enum CsvDialect implements Keyword {
    /** RFC 4180: fields may be quoted, and a backslash is an ordinary character. */
    STANDARD,
    /** The text format of COPY: nothing is quoted, a backslash escapes, and {@code \N} is NULL. */
    POSTGRES,
    /** The format of INTO OUTFILE: a backslash escapes inside and outside of quotes, and {@code \N} is NULL. */
    MYSQL
}
