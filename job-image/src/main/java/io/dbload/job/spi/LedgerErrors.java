package io.dbload.job.spi;

import io.dbload.api.spec.Formats;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** What every kind of target says when it lets a run go no further. */
public final class LedgerErrors {
    public static final String NEW_TOKEN =
            "set the annotation dbload.io/run to a new value (on the command line, give a new --run-id).";

    private LedgerErrors() {}

    public static Target.Outcome alreadyLoaded(String table) {
        return new Target.Outcome.Skipped(
                "The ledger says that this load is already in " + table + ". To run it again, " + NEW_TOKEN);
    }

    public static LoadException wouldDuplicate(String table) {
        return new LoadException(
                ErrorCode.WOULD_DUPLICATE,
                "This source was already loaded into " + table
                        + ", and the edited spec would append its rows a second time. To confirm that, " + NEW_TOKEN);
    }

    public static LoadException laterFormat() {
        return new LoadException(
                ErrorCode.TARGET_REFUSED, "The target's ledger was written by a later release of dbload. Upgrade.");
    }

    public static LoadException superseded() {
        return new LoadException(
                ErrorCode.SUPERSEDED,
                "A later attempt or run of this load has taken over the table, so this one may not publish.");
    }

    public static Optional<Target.Outcome> byExistence(String table, boolean exists, Mode mode) {
        if (mode == Mode.ERROR_IF_EXISTS && exists) {
            throw new LoadException(
                    ErrorCode.TABLE_EXISTS, table + " exists, and the mode is errorIfExists. Nothing was written.");
        }
        return mode == Mode.IGNORE && exists
                ? Optional.of(new Target.Outcome.Skipped(table + " exists, and the mode is ignore."))
                : Optional.empty();
    }

    public static void checkMinRows(TargetSpec spec, long rows) {
        if (rows < spec.minRows()) {
            throw new LoadException(
                    ErrorCode.CHECK_FAILED,
                    "The check minRows fails for %s: it asks for %s, and the run has %d. Nothing was written."
                            .formatted(spec.name(), Formats.count(spec.minRows(), "row"), rows));
        }
    }

    /** @param ticks those up to which tables that publish together are loaded */
    public static Optional<Instant> commonTick(List<Instant> ticks) {
        if (Set.copyOf(ticks).size() > 1) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "Tables that publish together get one time range, but their ledgers end at different ticks: %s. Run the load once with only the tables that are behind, and dbload run --tick %s."
                            .formatted(new TreeSet<>(ticks), Collections.max(ticks)));
        }
        return ticks.stream().findFirst();
    }
}
