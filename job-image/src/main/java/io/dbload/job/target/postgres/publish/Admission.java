package io.dbload.job.target.postgres.publish;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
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
    private static final String NEW_TOKEN =
            "set the annotation dbload.io/run to a new value (on the command line, give a new --run-id).";

    private Admission() {}

    /**
     * The outcome of a run that has nothing to write; empty if it has. Fails if it must not.
     *
     */
    public static Optional<Target.Outcome> settled(
            Db db, Ledger ledger, RunIdentity run, TargetSpec spec, Continuity continuity) throws SQLException {
        TableName table = ledger.table();
        List<Verdict.Past> history = ledger.history(db);
        return switch (Verdict.of(run, spec.modeOrDefault(), history, continuity)) {
            case PUBLISHED ->
                Optional.of(new Target.Outcome.Written(
                        ledger.resultOf(db, run.runId(), spec.name()).orElseThrow()));
            case ALREADY_LOADED ->
                Optional.of(new Target.Outcome.Skipped(
                        "The ledger says that this load is already in " + table + ". To run it again, " + NEW_TOKEN));
            case WOULD_DUPLICATE ->
                throw new LoadException(
                        ErrorCode.WOULD_DUPLICATE,
                        "This source was already loaded into " + table
                                + ", and the edited spec would append its rows a second time. To confirm that, "
                                + NEW_TOKEN);
            case LOAD -> {
                if (history.isEmpty()) {
                    refuseMovedLedger(db, ledger);
                }
                refuseHalfDone(db, ledger, run, spec);
                yield byExistence(db, table, spec.modeOrDefault());
            }
        };
    }

    static LoadException partlyLoaded(TableName table, String why) {
        return new LoadException(
                ErrorCode.WOULD_DUPLICATE,
                "A run with atomic: false left a part of its rows in %s, and cannot be resumed: %s. Remove those rows, then %s"
                        .formatted(table, why, NEW_TOKEN));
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
                && (spec.postgres().atomicOrDefault() || !begun.get().rowsHash().equals(run.rowsHash()))) {
            throw partlyLoaded(ledger.table(), "the spec has changed since");
        }
    }

    private static Optional<Target.Outcome> byExistence(Db db, TableName table, Mode mode) throws SQLException {
        if (mode == Mode.ERROR_IF_EXISTS && table.exists(db)) {
            throw new LoadException(
                    ErrorCode.TABLE_EXISTS, table + " exists, and the mode is errorIfExists. Nothing was written.");
        }
        return mode == Mode.IGNORE && table.exists(db)
                ? Optional.of(new Target.Outcome.Skipped(table + " exists, and the mode is ignore."))
                : Optional.empty();
    }
}
