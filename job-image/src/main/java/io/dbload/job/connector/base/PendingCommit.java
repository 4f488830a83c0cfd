package io.dbload.job.connector.base;

import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.RowCounts;
import java.util.concurrent.Callable;

/**
 * The rows of one table, written where no reader sees them.
 *
 * @param commit publishes them with the ledger, unless the ledger has changed since the sink was opened
 * @param discard removes them, as far as it can, if the load fails before the commit
 */
public record PendingCommit(RowCounts counts, Callable<TargetResult> commit, Runnable discard) {
    /** For rows that are left to the table's own removal of orphan files, if they are not committed. */
    public PendingCommit(RowCounts counts, Callable<TargetResult> commit) {
        this(counts, commit, () -> {});
    }
}
