package io.dbload.job.connector.base;

import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.RowCounts;
import java.util.concurrent.Callable;

/**
 * The rows of one table, which are written but not yet visible to readers.
 *
 * @param commit publishes the rows with the ledger, unless the ledger has changed since the sink was opened
 * @param discard removes the rows as far as possible, if the load fails before the commit
 */
public record PendingCommit(RowCounts counts, Callable<TargetResult> commit, Runnable discard) {
    /** Creates a commit with nothing to discard. Uncommitted files are left to the table's own orphan file removal. */
    public PendingCommit(RowCounts counts, Callable<TargetResult> commit) {
        this(counts, commit, () -> {});
    }
}
