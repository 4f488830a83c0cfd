package io.dbload.job.runtime;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.planner.Continuity;
import io.dbload.planner.Verdict;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Decides from a target's ledger whether a run is to write to it. The rules are the same for every sink. */
final class LedgerRules {
    private LedgerRules() {}

    /**
     * Returns the outcome of a run that has already been published, or empty if it has not.
     *
     * @throws LoadException if the run would load rows a second time
     */
    static Optional<TargetOutcome> byHistory(LoadTarget target, LedgerState ledger, Optional<TickRules> ticks) {
        boolean backfill = target.job().backfill() != null;
        if (backfill && ticks.isEmpty()) {
            return Optional.of(new TargetOutcome.Skipped(ledger.table() + " does not keep the rows of past ticks."));
        }
        Continuity continuity = Continuity.of(
                QueryLineage.of(target.job().spec(), target.spec()),
                ledger.checkpoint().sources().keySet());
        TargetOutcome alreadyLoaded = new TargetOutcome.Skipped(
                ticks.isPresent()
                        ? "The ledger says that %s already has the rows of the tick %s. To replace them, backfill with --reload."
                                .formatted(ledger.table(), target.job().tick())
                        : "The ledger says that this load is already in " + ledger.table() + ". To run it again, "
                                + LedgerErrors.NEW_TOKEN);
        Mode mode = target.spec().modeOrDefault();
        Verdict verdict = ticks.isPresent()
                ? Verdict.byIdentity(target.run(), ledger.history())
                        .filter(known -> !backfill || known == Verdict.PUBLISHED)
                        .orElseGet(() -> ticks.get().verdict(target.run(), mode))
                : target.job().batch() == null
                        ? Verdict.of(target.run(), mode, ledger.history(), continuity)
                        : Verdict.ofBatch(target.run(), mode, ledger.history(), continuity);
        return switch (verdict) {
            case LOAD -> Optional.empty();
            case PUBLISHED ->
                Optional.of(ledger.result()
                        .<TargetOutcome>map(TargetOutcome.Written::new)
                        .orElse(alreadyLoaded));
            case ALREADY_LOADED -> Optional.of(alreadyLoaded);
            case WOULD_DUPLICATE ->
                throw new LoadException(
                        ErrorCode.WOULD_DUPLICATE,
                        "This source was already loaded into " + ledger.table()
                                + ", and the edited spec would append its rows a second time. To confirm that, "
                                + LedgerErrors.NEW_TOKEN);
        };
    }

    /** Applies the modes {@code errorIfExists} and {@code ignore}. */
    static Optional<TargetOutcome> byExistence(LoadTarget target, LedgerState ledger) {
        Mode mode = target.spec().modeOrDefault();
        if (mode == Mode.ERROR_IF_EXISTS && ledger.tableExists()) {
            throw new LoadException(
                    ErrorCode.TABLE_EXISTS,
                    ledger.table() + " exists, and the mode is errorIfExists. Nothing was written.");
        }
        return mode == Mode.IGNORE && ledger.tableExists()
                ? Optional.of(new TargetOutcome.Skipped(ledger.table() + " exists, and the mode is ignore."))
                : Optional.empty();
    }

    /** @param ticks those up to which the tables of one sink are loaded */
    static Optional<Instant> commonTick(List<Instant> ticks) {
        if (Set.copyOf(ticks).size() > 1) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "Tables that publish together get one time range, but their ledgers end at different ticks: %s. Run the load once with only the tables that are behind, and dbload run --tick %s."
                            .formatted(new TreeSet<>(ticks), Collections.max(ticks)));
        }
        return ticks.stream().findFirst();
    }
}
