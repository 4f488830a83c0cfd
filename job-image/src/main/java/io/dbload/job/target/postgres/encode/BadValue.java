package io.dbload.job.target.postgres.encode;

import io.dbload.job.target.postgres.catalog.PgType;

/** A value that its column cannot hold exactly. */
final class BadValue extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** @param problem what follows the value in a sentence, such as "is not a date" */
    BadValue(String problem) {
        super(problem, null, false, false);
    }

    static BadValue notA(PgType type) {
        return new BadValue("is not " + (type.display().matches("[aeio].*") ? "an " : "a ") + type.display());
    }

    static BadValue outOfRange(PgType type) {
        return new BadValue("is out of range for " + type.display());
    }

    static BadValue rounded(PgType type) {
        return new BadValue("would be rounded in " + type.display());
    }
}
