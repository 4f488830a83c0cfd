package io.dbload.job.spi;

import io.dbload.api.status.TargetResult;
import java.util.List;

/**
 * Writes and publishes the targets that an attempt has claimed in one {@link Sink}. The coordinator writes each target, then
 * prepares every committer of the load, and only then commits each.
 */
public interface Committer extends AutoCloseable {
    /** Returns the writer of a claimed target. It stays unused if the target's rows turn out to be unchanged. */
    SinkWriter<?> writer(LoadTarget target) throws Exception;

    /** Returns how many tasks may write at once, if the writers of different targets may run side by side, or else 0. */
    default int sharedWriters() {
        return 0;
    }

    /**
     * Does all that could refuse a row or a table, and publishes nothing. The sources are closed by now.
     *
     * @return the counts of the targets, in the order of their ids
     */
    List<RowCounts> prepare() throws Exception;

    /**
     * Publishes the rows and the ledgers of all written targets in one atomic step. If it throws, they may have been
     * published all the same: {@link #recover} or the next attempt finds that out from the ledgers.
     *
     * @return the results of the targets, in the order of their ids
     */
    List<TargetResult> commit() throws Exception;

    /**
     * Is called when a step has failed, to find out whether the run has published these targets after all.
     *
     * @return their results, if it has
     * @throws LoadException the true cause of the failure, if it has not or if that cannot be known now
     */
    default List<TargetResult> recover(List<LoadTarget> targets, LoadException failure) {
        throw failure;
    }

    /** Does upkeep, such as refreshing statistics, once no other sink waits to commit. A failure is only logged. */
    default void afterCommit() throws Exception {}

    /** Releases the claim. It discards what was written, unless a commit was tried. */
    @Override
    void close();
}
