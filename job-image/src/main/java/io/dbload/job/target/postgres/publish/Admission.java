package io.dbload.job.target.postgres.publish;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Admissions;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Target;
import io.dbload.job.target.postgres.catalog.TableName;
import io.dbload.job.target.postgres.connect.Db;
import io.dbload.job.target.postgres.ledger.Ledger;
import io.dbload.job.target.postgres.ledger.Parts;
import io.dbload.planner.Continuity;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Verdict;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Decides from the ledger whether a run is to write at all. */
public final class Admission {
    private Admission() {}

    /**
     * The outcome of a run that has nothing to write; empty if it has. Fails if it must not.
     *
     */
    public static Optional<Target.Outcome> settled(
            Db db, Ledger ledger, RunIdentity run, TargetSpec spec, Continuity continuity) throws SQLException {
        TableName table = ledger.table();
        List<Verdict.Past> history = ledger.history(db, run);
        return switch (Verdict.of(run, spec.modeOrDefault(), history, continuity)) {
            case PUBLISHED ->
                Optional.of(new Target.Outcome.Written(
                        ledger.resultOf(db, run.runId(), spec.name()).orElseThrow()));
            case ALREADY_LOADED -> Optional.of(Admissions.alreadyLoaded(table.toString()));
            case WOULD_DUPLICATE -> throw Admissions.wouldDuplicate(table.toString());
            case LOAD -> {
                if (history.isEmpty()) {
                    refuseMovedLedger(db, ledger);
                }
                refuseHalfDone(db, ledger, run, spec);
                yield Admissions.byExistence(table.toString(), table.exists(db), spec.modeOrDefault());
            }
        };
    }

    static LoadException partlyLoaded(TableName table, String why) {
        return new LoadException(
                ErrorCode.WOULD_DUPLICATE,
                "A run with atomic: false left a part of its rows in %s, and cannot be resumed: %s. Remove those rows, then %s"
                        .formatted(table, why, Admissions.NEW_TOKEN));
    }

    private static void refuseMovedLedger(Db db, Ledger ledger) throws SQLException {
        Optional<String> schema = ledger.elsewhere(db);
        if (schema.isPresent()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "This load's ledger is in the schema " + schema.get()
                            + ". Set controlSchema to that, or its rows could be loaded twice.");
        }
    }

    private static void refuseHalfDone(Db db, Ledger ledger, RunIdentity run, TargetSpec spec) throws SQLException {
        Optional<Parts.Cut> begun = Parts.unfinished(db, ledger, run.token());
        if (begun.isPresent()
                && spec.modeOrDefault() == Mode.APPEND
                && (spec.requirePostgres().atomicOrDefault()
                        || !begun.get().rowsHash().equals(run.rowsHash()))) {
            throw partlyLoaded(ledger.table(), "the spec has changed since");
        }
    }
}
