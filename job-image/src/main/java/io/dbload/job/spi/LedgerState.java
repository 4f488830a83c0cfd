package io.dbload.job.spi;

import io.dbload.api.status.TargetResult;
import io.dbload.planner.Verdict;
import java.util.List;
import java.util.Optional;

/**
 * What a target's ledger says of a load.
 *
 * @param table what messages call the table
 * @param history the runs that have published
 * @param hasAllTicks false if runs of old ticks may have been pruned from the history
 * @param result what the current run has published, if it has
 * @param checkpoint what the last run left for the next
 */
public record LedgerState(
        String table,
        boolean tableExists,
        List<Verdict.Past> history,
        boolean hasAllTicks,
        Optional<TargetResult> result,
        SourceCheckpoint checkpoint) {}
