package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;

/** The errors with which a ledger stops a run, in the same words for every sink. */
public final class LedgerErrors {
    public static final String NEW_TOKEN =
            "set the annotation dbload.io/run to a new value (on the command line, give a new --run-id).";

    private LedgerErrors() {}

    public static LoadException laterFormat() {
        return new LoadException(
                ErrorCode.TARGET_REFUSED, "The target's ledger was written by a later release of dbload. Upgrade.");
    }

    public static LoadException superseded() {
        return new LoadException(
                ErrorCode.SUPERSEDED,
                "A later attempt or run of this load has taken over the table, so this one is not allowed to commit.");
    }
}
