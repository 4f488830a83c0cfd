package io.dbload.job.connector.postgres.publish;

import io.dbload.api.spec.Mode;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.ledger.Ledger;
import io.dbload.job.connector.postgres.ledger.PartMarkers;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.planner.Continuity;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Verdict;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Refuses a run that could load rows twice in ways that the history of one ledger does not show. */
public final class LedgerCheck {
    private LedgerCheck() {}

    public static void checkMayLoad(Session db, Ledger ledger, RunIdentity run, TargetSpec spec) throws SQLException {
        List<Verdict.Past> history = ledger.history(db, run);
        if (history.isEmpty()) {
            refuseMovedLedger(db, ledger);
        }
        refuseUnfinishedRun(db, ledger, run, spec);
        if (spec.modeOrDefault() == Mode.APPEND) {
            refuseRebuiltTable(db, ledger, run, history);
        }
    }

    static LoadException partlyLoaded(TableName table, String reason) {
        return new LoadException(
                ErrorCode.WOULD_DUPLICATE,
                "A run with atomic: false left a part of its rows in %s, and cannot be resumed: %s. Remove those rows, then %s"
                        .formatted(table, reason, LedgerErrors.NEW_TOKEN));
    }

    private static void refuseMovedLedger(Session db, Ledger ledger) throws SQLException {
        Optional<String> schema = ledger.findInOtherSchema(db);
        if (schema.isPresent()) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "This load's ledger is in the schema " + schema.get()
                            + ". Set controlSchema to that, or its rows could be loaded twice.");
        }
    }

    /**
     * Refuses to append to a table that was rebuilt. A table that was dropped is normally loaded from the beginning.
     * But if another table has taken its name and already has rows, those may be the loaded rows, as after a migration
     * that copies a table. Only the user can know.
     */
    private static void refuseRebuiltTable(Session db, Ledger ledger, RunIdentity run, List<Verdict.Past> history)
            throws SQLException {
        if (history.isEmpty() || !history.stream().allMatch(Verdict.Past::dropped)) {
            return;
        }
        List<Verdict.Past> asIfNotDropped = history.stream()
                .map(past -> new Verdict.Past(past.run(), false))
                .toList();
        boolean repeats = Verdict.of(run, Mode.APPEND, asIfNotDropped, Continuity.NONE) != Verdict.LOAD
                || ledger.hasAnyCheckpoint(db);
        if (repeats && PartMarkers.unfinished(db, ledger, run.token()).isEmpty() && ledger.hasUnrecordedRows(db)) {
            TableName table = ledger.table();
            String runs = db.text(
                            "SELECT format('(table_schema, table_name) = (%L, %L)', ?::text, ?::text)",
                            table.schema(), table.name())
                    .orElseThrow();
            throw new LoadException(
                    ErrorCode.WOULD_DUPLICATE,
                    "%1$s is not the table that earlier runs loaded, but it has rows, which may have come from those runs. Nothing was written. If they did, run: UPDATE %2$s SET relation = %3$s WHERE %4$s; To load from the beginning, empty the table, or run: DELETE FROM %2$s WHERE %4$s AND relation <> %3$s::regclass;"
                            .formatted(
                                    table,
                                    ledger.runs(),
                                    db.text("SELECT quote_literal(?::text)", table.toString())
                                            .orElseThrow(),
                                    runs));
        }
    }

    private static void refuseUnfinishedRun(Session db, Ledger ledger, RunIdentity run, TargetSpec spec)
            throws SQLException {
        Optional<PartMarkers.Cut> unfinished = PartMarkers.unfinished(db, ledger, run.token());
        if (unfinished.isPresent()
                && spec.modeOrDefault() == Mode.APPEND
                && (spec.requirePostgres().atomicOrDefault()
                        || !unfinished.get().rowsHash().equals(run.rowsHash()))) {
            throw partlyLoaded(ledger.table(), "the spec has changed since");
        }
    }
}
